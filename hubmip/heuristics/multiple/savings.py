"""What one more hub would save, for several candidates in one pass over the pairs concerned.

A route through candidate c enters there or leaves there. So c can help a pair only if it is not
dominated as the origin's entry or as the destination's exit, and other pairs are never read.
"""

import numpy as np

from hubmip.costs import Costs, Leg, block_of, legs_through, rows_of
from hubmip.heuristics.routes import drop_dominated, handicaps, min_plus, route_costs, transposed
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel, subkernel, vector_kernel
from hubmip.runtime.vectorised import greater, lesser

_LANES = 32  # a loop of whole vectors has no slow remainder


@kernel
def savings(costs: Costs, kept: Ints, candidates: Ints) -> Floats:
    """How much less the routes cost with each candidate, alone, beside the `kept` hubs."""
    collection, transfer, distribution = legs_through(costs, kept)
    to_new = block_of(costs.transfer, kept, candidates)
    from_new = block_of(costs.transfer, candidates, kept)
    entering = rows_of(costs.collection, candidates)
    leaving = rows_of(costs.distribution, candidates)
    inward, onward = min_plus(transposed(to_new), collection), min_plus(from_new, distribution)
    for c in range(len(candidates)):  # routes that use the candidate alone
        for j in range(onward.shape[1]):
            onward[c, j] = lesser(onward[c, j], leaving[c, j])
    _drop_beaten(entering, collection, from_new, transfer, to_new)
    _drop_beaten(
        leaving, distribution, transposed(to_new), transposed(transfer), transposed(from_new)
    )
    drop_dominated(collection, transfer)
    order, width = _concerned_first(leaving)
    return _scan(
        costs.flows,
        order,
        width,
        collection,
        min_plus(transfer, block_of(costs.distribution, kept, order)),
        entering,
        block_of(Leg(onward, 1.0), np.arange(len(candidates)), order),
        inward,
        block_of(costs.distribution, candidates, order),
    )


@subkernel
def _drop_beaten(
    own_legs: Floats, kept_legs: Floats, from_new: Floats, transfer: Floats, to_new: Floats
) -> None:
    """Set a candidate's leg to infinity where a kept hub's is as cheap, whatever the other hub."""
    handicap = handicaps(from_new, transfer)
    for c in range(len(own_legs)):
        for t in range(len(kept_legs)):
            handicap[c, t] = max(handicap[c, t], to_new[t, c])
    rival = min_plus(handicap, kept_legs)
    for c in range(len(own_legs)):
        for i in range(own_legs.shape[1]):
            own_legs[c, i] = np.inf if rival[c, i] <= own_legs[c, i] else own_legs[c, i]


@subkernel
def _concerned_first(leaving: Floats) -> tuple[Ints, int]:
    """The destinations, with those first that some candidate may serve, and how many those are."""
    n = leaving.shape[1]
    order, first, last = np.empty(n, dtype=np.int64), 0, n
    for j in range(n):
        if _any_finite(leaving, j):
            order[first] = j
            first += 1
        else:
            last -= 1
            order[last] = j
    return order, min(n, -(-first // _LANES) * _LANES)


@subkernel
def _any_finite(legs: Floats, j: int) -> bool:
    finite = False
    for c in range(len(legs)):
        finite |= legs[c, j] < np.inf
    return finite


@vector_kernel
def _scan(
    flows: Floats,
    order: Ints,
    width: int,
    collection: Floats,
    kept_onward: Floats,
    entering: Floats,
    onward: Floats,
    inward: Floats,
    leaving: Floats,
) -> Floats:
    n = len(order)
    saved, costs, weights = np.zeros(len(entering)), np.empty(n), np.empty(n)
    for i in range(n):
        reach = n if _any_finite(entering, i) else width
        route_costs(collection, kept_onward, i, costs[:reach])
        for j in range(reach):
            weights[j] = flows[i, order[j]]
        for c in range(len(saved)):
            enter, reach_exit, total = entering[c, i], inward[c, i], 0.0
            if enter < np.inf:
                for j in range(n):
                    cost = lesser(enter + onward[c, j], reach_exit + leaving[c, j])
                    total += weights[j] * greater(costs[j] - cost, 0.0)
            else:
                for j in range(width):
                    total += weights[j] * greater(costs[j] - (reach_exit + leaving[c, j]), 0.0)
            saved[c] += total
    return saved
