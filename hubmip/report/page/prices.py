"""What the page needs to trace routes whose costs are not a factor times the distances."""

from typing import Any

import numpy as np

from hubmip.report.plan import Plan
from hubmip.runtime.arrays import Floats
from hubmip.verifier import tariff

_DIGITS = 12  # enough to tell a route that takes exactly the deadline


def price_data(plan: Plan, *, with_pairs: bool) -> dict[str, Any]:
    """Null stands for a missing link. Direct routes are left out unless `with_pairs`."""
    problem = plan.problem
    data: dict[str, Any] = {"costs": _legs(plan, tariff.transport_costs(problem, plan.hubs))}
    if problem.handling_costs is not None:
        data["handling"] = _listed(problem.handling_costs[plan.hubs])
    if problem.has_times:
        data["times"] = _legs(plan, tariff.durations(problem, plan.hubs))
    if problem.deadline is not None:
        data["timeLimit"] = problem.route_time_limit
    if problem.goes_direct and with_pairs:
        data["directCosts"] = [_listed(tariff.direct_cost(problem, i)) for i in range(problem.n)]
        if problem.has_times:
            data["directTimes"] = [
                _listed(tariff.direct_duration(problem, i)) for i in range(problem.n)
            ]
    return data


def _legs(plan: Plan, links: tariff.Links) -> list[list[list[float | None]]]:
    """Collection and distribution have a number for each of a node's spokes, in their order."""
    ranks = [plan.rank[list(used)] for used in plan.design.allocation]
    return [
        [_listed(row[own]) for row, own in zip(links.collection, ranks, strict=True)],
        [_listed(row) for row in links.transfer],
        [_listed(row[own]) for row, own in zip(links.distribution, ranks, strict=True)],
    ]


def _listed(numbers: Floats) -> list[float | None]:
    return [float(f"{x:.{_DIGITS}g}") if x < np.inf else None for x in numbers.tolist()]
