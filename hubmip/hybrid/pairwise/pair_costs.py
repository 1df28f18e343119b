"""What a unit between two clients costs under single allocation, for each two of their hubs.

Between i on hub k and j on hub m it costs f[k,m]: the mean of the two directions by flow, each
the cheaper of its route and its cap. The cap is the direct cost, or else the dearest route.
"""

from typing import NamedTuple

from hubmip.heuristics.pairwise.routes import (
    NO_ROUTE,
    Routes,
    direct_cost,
)
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import subkernel
from hubmip.runtime.vectorised import lesser


class AllowedHubs(NamedTuple):
    """Client i may use the first `counts[i]` of `hubs[i]`."""

    routes: Routes
    hubs: Ints
    counts: Ints
    unit: float  # of the duals, and the cap of a pair that cannot go direct


@subkernel
def fill_ways(allowed: AllowedHubs, i: int, ways: Floats) -> None:
    """[:,m,a]: cost and time from client i on its a-th hub to hub m, and the same back."""
    costs, times = allowed.routes.costs, allowed.routes.times
    for m in range(ways.shape[1]):
        for a in range(allowed.counts[i]):
            k = allowed.hubs[i, a]
            ways[0, m, a] = costs.collection[k, i] + costs.transfer[k, m]
            ways[1, m, a] = times.collection[k, i] + times.transfer[k, m]
            ways[2, m, a] = costs.transfer[m, k] + costs.distribution[k, i]
            ways[3, m, a] = times.transfer[m, k] + times.distribution[k, i]


@subkernel
def pair_costs(allowed: AllowedHubs, ways: Floats, i: int, j: int, room: Floats) -> Floats:
    """[b,a]: f in units, for client j on its b-th hub and client i on its a-th."""
    routes, size, unit = allowed.routes, allowed.counts[i], allowed.unit
    f = room[: allowed.counts[j] * size].reshape(allowed.counts[j], size)
    weight = unit * (routes.flows[i, j] + routes.flows[j, i])
    sent, received = routes.flows[i, j] / weight, routes.flows[j, i] / weight
    cap_out, cap_back = direct_cost(routes, i, j), direct_cost(routes, j, i)
    cap_out = cap_out if cap_out < NO_ROUTE else unit
    cap_back = cap_back if cap_back < NO_ROUTE else unit
    limit = routes.time_limit
    for b in range(len(f)):
        m = allowed.hubs[j, b]
        last, last_time = routes.costs.distribution[m, j], routes.times.distribution[m, j]
        first, first_time = routes.costs.collection[m, j], routes.times.collection[m, j]
        for a in range(size):
            out = lesser(ways[0, m, a] + last, cap_out)
            back = lesser(ways[2, m, a] + first, cap_back)
            out = out if ways[1, m, a] + last_time <= limit else cap_out
            back = back if ways[3, m, a] + first_time <= limit else cap_back
            f[b, a] = sent * out + received * back
    return f
