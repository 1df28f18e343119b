"""The moves of the weighting search under single allocation: each serves one client.

A client is served if it lies within some hub's two radii, for collection and for distribution.
Any two hubs' radii and the transfer between them add up to at most the limit.
"""

import numpy as np

from hubmip.costs import Costs, unit_cost
from hubmip.heuristics.center.swaps import (
    Walk,
    allowances,
    load_spokes,
    loss_of,
    penalise,
    spokes_of,
    trial_sites,
)
from hubmip.runtime.arrays import Floats, Ints, Singles
from hubmip.runtime.compiled import kernel


@kernel
def serve_clients(costs: Costs, walk: Walk, limit: float, draws: Floats) -> int:
    """Like `serve_pairs`. A move may also keep the hubs, and widen one at the others' expense."""
    hubs, fixed, radii, ends, weights = walk
    p, count = len(hubs), len(weights)
    spokes, trial, best = spokes_of(costs, walk, limit), np.empty((p + 1, 2)), np.empty((p + 1, 2))
    links, totals = np.empty((p + 1, count), np.float32), np.empty(count, np.float32)
    excess, newest = np.empty(len(costs.client_at)), -1
    for move in range(len(draws)):
        _within(spokes, radii, links, totals)
        h = penalise(totals, weights, draws[move, 0])
        if h < 0:
            return move
        _client_excess(costs, hubs, radii, ends[0, h], limit, excess)
        least, slot, site = np.inf, -1, -1
        for k in trial_sites(excess, draws[move], False):
            forced = _make_room(costs, hubs, radii, k, ends[0, h], limit, trial)
            if forced == p or (forced >= 0 and fixed[forced] and hubs[forced] != k):
                continue
            load_spokes(costs, k, ends, limit, spokes, p)
            _within(spokes, trial, links, totals)
            for s in range(p):
                if (s == forced or (forced < 0 and not fixed[s])) and (s != newest or p < 3):
                    loss = loss_of(weights, links[s], totals)
                    if loss < least:
                        least, slot, site = loss, s, k
                        for t in range(p + 1):
                            best[t, 0], best[t, 1] = trial[t, 0], trial[t, 1]
        newest = slot
        if slot >= 0:
            hubs[slot] = site
            for t in range(p):
                row = p if t == slot else t
                radii[t, 0], radii[t, 1] = best[row, 0], best[row, 1]
            load_spokes(costs, site, ends, limit, spokes, slot)
    return len(draws)


@kernel
def _client_excess(
    costs: Costs, hubs: Ints, radii: Floats, i: int, limit: float, excess: Floats
) -> None:
    """By how much some hub's radius must shrink for each site to take client i."""
    for k in range(len(excess)):
        inward = unit_cost(costs.collection, k, i) / limit
        outward = unit_cost(costs.distribution, k, i) / limit
        excess[k] = 0.0 if inward + outward <= 1 else np.inf
        for s in range(len(hubs) if inward + outward <= 1 else 0):
            there, back = allowances(costs, k, hubs[s], limit)
            excess[k] = max(excess[k], inward + radii[s, 1] - there, outward + radii[s, 0] - back)


@kernel
def _make_room(
    costs: Costs, hubs: Ints, radii: Floats, k: int, i: int, limit: float, trial: Floats
) -> int:
    """Shrink the radii so that site k can take client i, and give k all the room that is left.

    Returns the slot that must close for this: -1 if none, and the number of hubs if several.
    """
    p, forced = len(hubs), -1
    inward = unit_cost(costs.collection, k, i) / limit + 1e-7
    outward = unit_cost(costs.distribution, k, i) / limit + 1e-7
    spare = (1 - inward - outward) / 2
    trial[p, 0], trial[p, 1] = inward + spare, outward + spare
    for s in range(p):
        there, back = allowances(costs, k, hubs[s], limit)
        trial[s, 0] = min(radii[s, 0], back - outward)
        trial[s, 1] = min(radii[s, 1], there - inward)
        if hubs[s] == k or min(trial[s, 0], trial[s, 1]) < 0:
            forced = s if forced < 0 else p
        else:
            trial[p, 0] = min(trial[p, 0], there - trial[s, 1])
            trial[p, 1] = min(trial[p, 1], back - trial[s, 0])
    return forced


@kernel
def _within(spokes: Singles, radii: Floats, links: Singles, totals: Singles) -> None:
    """Mark the clients within each slot's radii, and count those slots."""
    for h in range(len(totals)):
        totals[h] = 0
    for s in range(len(radii)):
        inward, outward = np.float32(radii[s, 0]), np.float32(radii[s, 1])
        for h in range(len(totals)):
            links[s, h] = np.float32((spokes[s, 0, h] <= inward) & (spokes[s, 1, h] <= outward))
            totals[h] += links[s, h]
