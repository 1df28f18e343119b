"""Route costs that depend on the pair: the cheaper of going direct and a route that is in time."""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel, Legs
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import subkernel, vector_kernel
from hubmip.runtime.vectorised import lesser
from hubmip.runtime.workers import derived

NO_ROUTE = 1e130  # a unit cost above every prohibitive one, which a flow of 0 can still multiply


class Routes(NamedTuple):
    """Through some hubs. A link that is missing or out of reach takes infinitely long."""

    costs: Legs
    times: Legs
    time_limit: float  # finite
    flows: Floats
    direct: Floats  # empty if no pair may go direct
    penalty: float  # for a pair with no route, or a client with no hub in reach

    def widened(self) -> "Routes":
        """For bounds, which add up a route's times in any order."""
        return self._replace(time_limit=self.time_limit * (1 + 1e-14))


def routes_through(model: CostModel, hubs: Ints) -> Routes:
    (first, between, last), limit = _times(model)
    times = Legs(first[hubs], between[np.ix_(hubs, hubs)], last[hubs])
    direct = np.empty((0, 0)) if model.direct is None else model.direct
    return Routes(model.legs(hubs), times, limit, model.flows, direct, 2 * model.value_limit)


def in_reach(model: CostModel, hubs: Ints) -> Bools:
    """[k,i]: client i may use hub k."""
    return np.ones((len(hubs), model.n), np.bool_) if model.allowed is None else model.allowed[hubs]


def design_value(model: CostModel, hubs: Ints, uses: Bools) -> float:
    """Without fixed costs, where client i may use `hubs[k]` if `uses[k,i]`. Takes O(n²pr)."""
    routes, uses = routes_through(model, hubs), uses & in_reach(model, hubs)
    value = _routing_cost(routes._replace(costs=routes.costs.masked(uses)))
    stranded = model.n - np.count_nonzero(uses.any(axis=0))
    return float(value + stranded * routes.penalty if stranded else value)


@derived
def dearest_route(model: CostModel) -> float:
    """No route through hubs that has all its links costs more for a unit."""
    legs = model.true_legs
    return sum(f * float(table.max(initial=0.0, where=table < np.inf)) for table, f in legs)


@subkernel
def direct_cost(routes: Routes, i: int, j: int) -> float:
    return lesser(routes.direct[i, j], NO_ROUTE) if len(routes.direct) else NO_ROUTE


@subkernel
def route_cost(routes: Routes, i: int, k: int, m: int, j: int) -> float:
    costs, times = routes.costs, routes.times
    time = times.collection[k, i] + times.transfer[k, m] + times.distribution[m, j]
    cost = costs.collection[k, i] + costs.transfer[k, m] + costs.distribution[m, j]
    return cost if time <= routes.time_limit else NO_ROUTE


@derived
def _times(model: CostModel) -> tuple[Legs, float]:
    is_timed = model.route_time_limit < np.inf
    times: tuple[Floats | float, ...] = model.times if is_timed else (0.0, 0.0, 0.0)
    legs = zip(model.true_legs, times, strict=True)
    with_gaps = Legs(*(np.where(leg.table < np.inf, time, np.inf) for leg, time in legs))
    return with_gaps, float(model.route_time_limit) if is_timed else 1.0


@vector_kernel
def _routing_cost(routes: Routes) -> float:
    (collection, transfer, distribution), times, limit, flows = routes[:4]
    n, total = len(flows), 0.0
    units = np.empty(n)
    for i in range(n):
        for j in range(n):
            units[j] = direct_cost(routes, i, j)
        for k in range(len(transfer)):
            for m in range(len(transfer) if collection[k, i] < np.inf else 0):
                cost = collection[k, i] + transfer[k, m]
                time = times.collection[k, i] + times.transfer[k, m]
                last, last_times = distribution[m], times.distribution[m]
                for j in range(n):
                    through = cost + last[j]
                    units[j] = lesser(
                        units[j], through if time + last_times[j] <= limit else NO_ROUTE
                    )
        for j in range(n):
            total += lesser(flows[i, j] * units[j], routes.penalty)
    return total
