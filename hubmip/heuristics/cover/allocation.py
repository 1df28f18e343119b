"""Each client in turn chooses the r hubs that cover most of its flow, given the others' hubs."""

import numpy as np

from hubmip.costs import Legs, Limit, limit_of
from hubmip.heuristics.routes import route_costs, transposed
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, vector_kernel

_NOISE = 1e-12  # a gain that is larger by this share only is a tie


@kernel
def covered_flows(legs: Legs, uses: Bools, flows: Floats, limit: Limit) -> Floats:
    """The flow out of each client that has a route within the limit."""
    collection, transfer, distribution = legs
    count, n = uses.shape
    exits = np.empty((count, n))
    for m in range(count):
        for j in range(n):
            exits[m, j] = distribution[m, j] if uses[m, j] else np.inf
    covered, costs, to_exit = np.empty(n), np.empty(n), np.empty((count, 1))
    for i in range(n):
        _least_through(collection, transfer, uses, i, to_exit, 0)
        route_costs(to_exit, exits, 0, costs)
        covered[i] = _flow_within(flows[i], costs, limit, i)
    return covered


@kernel
def _least_through(
    ends: Floats, transfer: Floats, uses: Bools, i: int, least: Floats, column: int
) -> None:
    """`least[m, column] = min(ends[k,i] + transfer[k,m])` over the hubs k of client i."""
    for m in range(len(least)):
        least[m, column] = np.inf
    for k in range(len(uses)):
        if uses[k, i]:
            for m in range(len(least)):
                least[m, column] = min(least[m, column], ends[k, i] + transfer[k, m])


@vector_kernel
def _flow_within(flows: Floats, costs: Floats, limit: Limit, i: int) -> float:
    total = 0.0
    for j in range(len(flows)):
        total += flows[j] * (costs[j] <= limit_of(limit, i, j))
    return total


@kernel
def reallocate(
    legs: Legs, client_at: Ints, uses: Bools, flows: Floats, limit: Limit, r: int, clients: Ints
) -> bool:
    """Give each of these clients its best r hubs, and say whether any changed."""
    collection, transfer, distribution = legs
    count, n = uses.shape
    backward = transposed(transfer)
    # Column j is the way from each hub on to j, and column n + j the way from j to each hub.
    rest, weights = np.empty((count, 2 * n)), np.empty(2 * n)
    serves = np.empty((count, 2 * n), np.bool_)
    costs = np.empty(count)
    used = np.empty(count, np.bool_)
    for j in range(n):
        _least_through(distribution, backward, uses, j, rest, j)
        _least_through(collection, transfer, uses, j, rest, n + j)
    changed = False
    for i in clients:
        own = -1
        for j in range(n):
            weights[j], weights[n + j] = flows[i, j], flows[j, i]
        weights[n + i] = 0.0
        for k in range(count):
            own = k if client_at[k] == i else own
            first, last = collection[k, i], distribution[k, i]
            for j in range(n):
                serves[k, j] = first + rest[k, j] <= limit_of(limit, i, j)
            for j in range(n, 2 * n):
                serves[k, j] = rest[k, j] + last <= limit_of(limit, j - n, i)
            serves[k, i] = first + transfer[k, k] + last <= limit_of(limit, i, i)
            costs[k], used[k] = first + last, uses[k, i]
        if _choose(serves, weights, costs, own, r, used):
            changed = True
            for k in range(count):
                uses[k, i] = used[k]
            _least_through(distribution, backward, uses, i, rest, i)
            _least_through(collection, transfer, uses, i, rest, n + i)
    return changed


@kernel
def _choose(serves: Bools, weights: Floats, costs: Floats, own: int, r: int, used: Bools) -> bool:
    """Fill `used` greedily, afresh if it is too full, then swap each hub for the best other one."""
    size = 0
    for k in range(len(used)):
        size += used[k]
    times_served, unserved = np.zeros(len(weights), np.int32), np.empty(len(weights))
    changed, missing = size != r, r
    for k in range(len(used)):
        used[k] = k == own or (used[k] and size <= r)
        if used[k]:
            _count(serves[k], 1, times_served)
            missing -= 1
    for _ in range(missing):
        _add_best(serves, weights, costs, -1, used, times_served, unserved)
    for k in range(len(used)):
        if used[k] and k != own:
            used[k] = False
            _count(serves[k], -1, times_served)
            _add_best(serves, weights, costs, k, used, times_served, unserved)
            changed |= not used[k]
    return changed


@kernel
def _add_best(
    serves: Bools,
    weights: Floats,
    costs: Floats,
    holder: int,
    used: Bools,
    times_served: np.ndarray,
    unserved: Floats,
) -> None:
    """Use the hub that adds most flow. A tie goes to the holder of the place, or the nearest."""
    for j in range(len(weights)):
        unserved[j] = weights[j] if times_served[j] == 0 else 0.0
    best, most = holder, -1.0 if holder < 0 else served_flow(serves[holder], unserved)
    for k in range(len(used)):
        if not used[k] and k != holder:
            gain = served_flow(serves[k], unserved)
            nearer = best != holder and gain >= most and costs[k] < costs[best]
            if gain > most * (1 + _NOISE) or nearer:
                best, most = k, gain
    used[best] = True
    _count(serves[best], 1, times_served)


@kernel
def _count(served: Bools, step: int, times_served: np.ndarray) -> None:
    for j in range(len(served)):
        times_served[j] += step * served[j]


@vector_kernel
def served_flow(served: Bools, flows: Floats) -> float:
    total = 0.0
    for j in range(len(served)):
        total += flows[j] * served[j]
    return total
