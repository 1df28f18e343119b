"""One scenario: a problem, perhaps its hubs, and how to solve it."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from numbers import Real
from typing import Any, NamedTuple

from hubmip import solver, verifier
from hubmip.errors import InputError, figure, suggestion, worded
from hubmip.instances.limits import LARGEST_NUMBER
from hubmip.instances.loading import changed
from hubmip.instances.network import Network
from hubmip.problem import Problem
from hubmip.solver.checks import check_alternatives, check_method, check_numbers

_FIELDS = {field.name for field in fields(Problem)}
_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(solver.solve).parameters.items()
    if name not in ("problem", "progress")
}


class Scenario(NamedTuple):
    problem: Problem
    hubs: tuple[str, ...] | None
    arguments: Mapping[str, Any]  # of `solve`


def scenario_from(problem: Problem, changes: Mapping[str, Any]) -> Scenario:
    """Whatever can be refused without a search is refused here."""
    known = {*_FIELDS, *_DEFAULTS, "hubs", "flow_scale"}
    for key in changes.keys() - known:
        raise InputError(f'There is no setting "{key}".{suggestion(str(key), known)}')
    problem = replace(problem, **{key: changes[key] for key in changes.keys() & _FIELDS})
    if (scale := changes.get("flow_scale")) is not None:
        problem = replace(problem, network=scaled_flows(problem.network, scale))
    arguments = {key: changes[key] for key in changes.keys() & _DEFAULTS}
    given = _DEFAULTS | arguments
    for check in (check_method, check_numbers, check_alternatives):
        check(**{name: given[name] for name in inspect.signature(check).parameters})
    if (hubs := changes.get("hubs")) is not None:
        hubs = hubs_in(problem.network, hubs, changes.get("p"))
    return Scenario(problem, hubs, arguments)


def scaled_flows(network: Network, scale: object) -> Network:
    if not isinstance(scale, Real) or not 0 < float(scale) <= LARGEST_NUMBER:
        name = worded("flow_scale", "flow-scale")
        raise InputError(f"{name} must be a number above 0, not {scale}.")
    if network.flows is None:
        raise InputError(f"{network.name} has no flows to scale.")
    return changed(network, f"flows × {figure(float(scale))}", flows=network.flows * float(scale))


def hubs_in(network: Network, hubs: object, p: int | None) -> tuple[str, ...]:
    listed = [hubs] if isinstance(hubs, str) or not isinstance(hubs, Iterable) else hubs
    labels = tuple(network.labels[network.index(hub)] for hub in listed)
    if not labels or len(set(labels)) < len(labels):
        raise InputError("hubs must name at least one node, and each only once.")
    if p not in (None, len(labels)):
        raise InputError(f"hubs names {len(labels)} nodes, but p is {p}: leave out p.")
    return labels


def allocating(problem: Problem, hubs: Iterable[str]) -> Problem:
    """The problem of allocating to these hubs, whatever p is. A broken rule is an InputError."""
    positions = [problem.network.index(hub) for hub in hubs]
    count = len(positions)
    broken = verifier.hub_violations(problem, positions)
    if violation := next((each for each in broken if each.kind != "hub_count"), None):
        raise InputError(violation.message)
    if problem.p is not None:
        problem = replace(problem, p=count, r=problem.r and min(problem.r, count))
    return problem.with_hubs(positions)
