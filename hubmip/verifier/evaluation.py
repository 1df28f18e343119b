"""The objective of a design, and the rules that it breaks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hubmip.errors import figure
from hubmip.problem import TOLERANCE, Problem
from hubmip.result import Design
from hubmip.runtime.arrays import Floats
from hubmip.verifier import rules, service, tariff, vehicles
from hubmip.verifier.routing import Routing, routes
from hubmip.verifier.violation import Violation

_PAIRS_LISTED = 5


@dataclass(frozen=True)
class Evaluation:
    """`objective` is None if a hub or a route is lacking. `details` is keyed as in a solution."""

    objective: float | None
    violations: tuple[Violation, ...]
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def feasible(self) -> bool:
        return not self.violations


def evaluate(problem: Problem, design: Design) -> Evaluation:
    if not _fits_network(problem, design):
        message = f"The design is not one for a network of {problem.n} nodes."
        return Evaluation(None, (Violation("nodes", message),))
    violations = (
        *hub_violations(problem, design.hubs),
        *_allocation_violations(problem, design),
        *_capacity_violations(problem, design),
        *service.spoke_violations(problem, design),
        *rules.violations_by_allocation(problem, design),
    )
    if not all(design.allocation):
        return Evaluation(None, violations)
    routing = routes(problem, design)
    if stranded := service.route_violations(routing):
        return Evaluation(None, (*violations, *stranded))
    measure = {"cost": _total_cost, "center": _worst_route, "cover": _covered_flow}
    objective, details = measure[problem.objective](problem, design, routing)
    return Evaluation(objective, violations, details)


def _total_cost(problem: Problem, design: Design, routing: Routing) -> tuple[float, dict[str, Any]]:
    traffic, hubs, (first, between, last) = routing.traffic(), routing.hubs, problem.leg_tables
    parts = {
        "collection": problem.chi * tariff.charged(traffic.sent, first[:, hubs]),
        "transfer": problem.alpha
        * tariff.charged(traffic.transferred, between[np.ix_(hubs, hubs)]),
        "distribution": problem.delta * tariff.charged(traffic.received, last[hubs].T),
    }
    details = service.slowest_route(routing)
    if problem.has_vehicles:
        empty = vehicles.empty_costs(problem, hubs, traffic)
        parts = {leg: cost + empty[leg] for leg, cost in parts.items()}
        details["empty_space_cost"] = sum(empty.values())
        details |= vehicles.link_vehicles(problem, hubs, traffic)
    if problem.handling_costs is not None:
        arriving = (traffic.transferred * (1 - np.eye(len(hubs)))).sum(axis=0)
        handled = traffic.sent.sum(axis=0) + arriving
        parts["handling"] = float((handled * problem.handling_costs[hubs]).sum())
    if problem.goes_direct:
        flow, parts["direct"], _ = routing.direct_traffic()
        details["direct_percent"] = 100 * flow / float(problem.outflows.sum()) if flow else 0.0
    parts["fixed"] = 0.0
    if problem.charge_fixed_costs and problem.network.fixed_costs is not None:
        parts["fixed"] = float(problem.network.fixed_costs[sorted(set(design.hubs))].sum())
    return sum(parts.values()), {"costs": parts} | details


def _worst_route(problem: Problem, _: Design, routing: Routing) -> tuple[float, dict[str, Any]]:
    clients = np.flatnonzero(problem.is_client).tolist()
    if len(clients) == 1 and not problem.round_trips:
        return 0.0, {}

    def counted(costs: Floats, i: int) -> Floats:
        return np.where(routing.counted(i), costs, -1.0)

    i = max(clients, key=lambda i: counted(routing.costs(i), i).max())
    route = routing[i]
    j = int(counted(route.cost, i).argmax())
    stops = [problem.network.labels[stop] for stop in (i, route.entry[j], route.exit[j], j)]
    return float(route.cost[j]), {"worst_route": stops}


def _covered_flow(problem: Problem, _: Design, routing: Routing) -> tuple[float, dict[str, Any]]:
    labels = problem.network.labels
    covered, left_out = routing.coverage(_PAIRS_LISTED)[:2]
    return covered, {
        "covered_percent": 100 * covered / float(problem.flows.sum()) if left_out else 100.0,
        "heaviest_uncovered": [
            {
                "origin": labels[i],
                "destination": labels[j],
                "flow": flow,
                "cost": cost if (cost := float(routing[i].cost[j])) < np.inf else None,
            }
            for i, j, flow in left_out
        ],
    }


def _fits_network(problem: Problem, design: Design) -> bool:
    named = set(design.hubs).union(*design.allocation)
    return len(design.allocation) == problem.n and all(0 <= k < problem.n for k in named)


def hub_violations(problem: Problem, positions: Iterable[int]) -> Iterator[Violation]:
    hubs = [problem.network.labels[k] for k in positions]
    distinct = set(hubs)
    if len(distinct) < len(hubs):
        twice = next(hub for hub in hubs if hubs.count(hub) > 1)
        yield Violation("duplicate_hub", f'Hub "{twice}" is listed more than once.', twice)
    if not hubs or problem.p not in (None, len(distinct)):
        has, wanted = f"{len(distinct)} hub{'s' * (len(distinct) != 1)}", problem.p or "at least 1"
        yield Violation("hub_count", f"The design has {has}, and needs {wanted}.")
    for node in problem.open:
        if node not in distinct:
            yield Violation("open", f'"{node}" must be a hub, and is not.', node)
    for node in problem.closed:
        if node in distinct:
            yield Violation("closed", f'"{node}" may not be a hub, and is one.', node)
    if (sites := problem.network.sites) is not None:
        for node in sorted(distinct - set(sites)):
            yield Violation("not_a_site", f'"{node}" is a hub, but not one of the sites.', node)
    yield from rules.violations_by_hubs(problem, sorted(map(problem.network.index, distinct)))


def _allocation_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    labels, hubs = problem.network.labels, set(design.hubs)
    limit = 1 if problem.allocation == "single" else problem.r
    for i, (node, used) in enumerate(zip(labels, design.allocation, strict=True)):
        if not used:
            yield Violation("unallocated", f'"{node}" has no hub.', node)
        elif i in hubs and i not in used:
            yield Violation("hub_not_own", f'Hub "{node}" does not use itself.', node)
        if limit is not None and (count := len(set(used))) > limit:
            message = f'"{node}" uses {count} hubs, and may use {limit}.'
            yield Violation("too_many_hubs", message, node)
        for k in sorted(set(used) - hubs):
            yield Violation("not_a_hub", f'"{node}" uses "{labels[k]}", which is no hub.', node)


def _capacity_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    capacities = problem.network.capacities
    if not problem.capacitated or capacities is None:
        return
    loads = np.zeros(problem.n)
    for i, used in enumerate(design.allocation):
        loads[list(used)] += problem.flows[i].sum()
    for k in np.flatnonzero(loads > capacities * (1 + TOLERANCE)):
        hub = problem.network.labels[k]
        message = (
            f'Hub "{hub}" takes {figure(loads[k])}, which is {figure(loads[k] - capacities[k])} '
            f"over its capacity of {figure(capacities[k])}."
        )
        yield Violation("capacity", message, hub)
