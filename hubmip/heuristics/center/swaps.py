"""What the moves of the weighting search share. Each serves one demand, at the least weighted loss.

A demand is a pair under multiple allocation, and a client under single allocation. Costs are in
units of the limit, and in single precision. The caller checks every design.
"""

from typing import NamedTuple

import numpy as np

from hubmip.costs import Costs, unit_cost
from hubmip.runtime.arrays import Bools, Floats, Ints, Singles
from hubmip.runtime.compiled import kernel, subkernel, vector_kernel

_TRIALS = 24  # sites that are tried in one move
_NOISE = 0.15  # of the limit, at most, in the ranking of those sites


class Walk(NamedTuple):
    """`ends[:, h]` are the two clients of demand h. The slots in `fixed` keep their hubs."""

    hubs: Ints
    fixed: Bools
    radii: Floats
    ends: Ints
    weights: Singles


@kernel
def spokes_of(costs: Costs, walk: Walk, limit: float) -> Singles:
    """[slot, end, demand], with one more slot for a site on trial."""
    spokes = np.empty((len(walk.hubs) + 1, 2, len(walk.weights)), np.float32)
    for s in range(len(walk.hubs)):
        load_spokes(costs, walk.hubs[s], walk.ends, limit, spokes, s)
    return spokes


@subkernel
def load_spokes(costs: Costs, k: int, ends: Ints, limit: float, spokes: Singles, slot: int) -> None:
    first, last = costs.collection.table[k], costs.distribution.table[k]
    inward, outward = costs.collection.factor / limit, costs.distribution.factor / limit
    for h in range(ends.shape[1]):
        spokes[slot, 0, h] = inward * first[np.uint64(ends[0, h])]
        spokes[slot, 1, h] = outward * last[np.uint64(ends[1, h])]


@kernel
def penalise(totals: Singles, weights: Singles, draw: float) -> int:
    """Add to the weight of every unserved demand, and return one of them, or -1."""
    unserved = 0
    for h in range(len(weights)):
        unserved += totals[h] == 0
    place, chosen = int(draw * unserved), -1
    for h in range(len(weights)):
        if totals[h] == 0:
            weights[h] += 1
            chosen, place = h if place == 0 else chosen, place - 1
    return chosen


@kernel
def trial_sites(excess: Floats, draws: Floats, strict: bool) -> Ints:
    """The sites of least excess, with noise. If `strict`, only those without any, if some are."""
    sites, keys, count = np.empty(_TRIALS + 1, np.int64), np.empty(_TRIALS + 1), 0
    most = np.inf
    for k in range(len(excess)):
        most = 1e-300 if strict and excess[k] <= 0 else most
    for k in range(len(excess)):
        noise = draws[1] + k * draws[2]
        key = max(excess[k], 0.0) + _NOISE * draws[3] * (noise - int(noise))
        if excess[k] < most and (count < _TRIALS or key < keys[_TRIALS - 1]):
            place, count = count, min(count + 1, _TRIALS)
            while place and keys[place - 1] > key:
                sites[place], keys[place], place = sites[place - 1], keys[place - 1], place - 1
            sites[place], keys[place] = k, key
    return sites[:count]


@vector_kernel
def loss_of(stakes: Singles, links: Singles, totals: Singles) -> float:
    """The stakes of the demands that only this slot serves, or none."""
    loss = np.float32(0)
    for h in range(len(totals)):
        stake = stakes[h]
        loss += stake if links[h] == totals[h] else np.float32(0)
    return float(loss)


@subkernel
def allowances(costs: Costs, k: int, m: int, limit: float) -> tuple[np.float32, np.float32]:
    """What the transfer leaves for the two spokes, from k to m and from m to k."""
    there, back = unit_cost(costs.transfer, k, m), unit_cost(costs.transfer, m, k)
    return np.float32(1 - there / limit), np.float32(1 - back / limit)
