"""The moves of the weighting search under multiple allocation: each gives one pair a route."""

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
from hubmip.runtime.compiled import kernel, subkernel


@kernel
def serve_pairs(costs: Costs, walk: Walk, limit: float, draws: Floats) -> int:
    """Swap hubs until all pairs are served, one move for each row of `draws`. Counts the moves."""
    hubs, fixed, _, ends, weights = walk
    p, count = len(hubs), len(weights)
    spokes, stakes = spokes_of(costs, walk, limit), np.empty((p, count), np.float32)
    links, totals = np.empty((p + 1, count), np.float32), np.empty(count, np.float32)
    excess, newest, dropped = np.empty(len(costs.client_at)), -1, -1
    for move in range(len(draws)):
        _pair_stakes(costs, hubs, spokes, limit, weights, stakes, totals)
        h = penalise(totals, weights, draws[move, 0])
        if h < 0:
            return move
        _pair_excess(costs, hubs, ends[0, h], ends[1, h], limit, excess)
        if dropped >= 0:
            excess[dropped] = np.inf
        least, slot, site = np.inf, -1, -1
        for k in trial_sites(excess, draws[move], True):
            load_spokes(costs, k, ends, limit, spokes, p)
            _pair_links(costs, hubs, k, spokes, limit, links, totals)
            for s in range(p):
                if not fixed[s] and (s != newest or p < 3):
                    loss = loss_of(stakes[s], links[s], totals)
                    if loss < least:
                        least, slot, site = loss, s, k
        newest, dropped = slot, -1
        if slot >= 0:
            dropped, hubs[slot] = hubs[slot], site
            load_spokes(costs, site, ends, limit, spokes, slot)
    return len(draws)


@kernel
def _pair_stakes(
    costs: Costs,
    hubs: Ints,
    spokes: Singles,
    limit: float,
    weights: Singles,
    stakes: Singles,
    totals: Singles,
) -> None:
    """Count each pair's routes. A slot has the pair's weight at stake if it is on all of them."""
    for h in range(len(totals)):
        totals[h] = 0
    for s in range(len(hubs)):
        for h in range(len(totals)):
            stakes[s, h] = 0
        for t in range(s + 1):
            there, back = allowances(costs, hubs[s], hubs[t], limit)
            _add_routes(spokes, s, t, there, back, stakes[s])
            if t < s:
                _add_routes(spokes, s, t, there, back, stakes[t])
            _add_routes(spokes, s, t, there, back, totals)
    for s in range(len(hubs)):
        for h in range(len(totals)):
            stakes[s, h] = weights[h] * np.float32(stakes[s, h] == totals[h])


@kernel
def _pair_links(
    costs: Costs,
    hubs: Ints,
    k: int,
    spokes: Singles,
    limit: float,
    links: Singles,
    totals: Singles,
) -> None:
    """Mark the slots with which site k serves each pair, and count them."""
    p = len(hubs)
    for h in range(len(totals)):
        totals[h] = 0
    for s in range(p + 1):
        there, back = allowances(costs, hubs[s] if s < p else k, k, limit)
        for h in range(len(totals)):
            links[s, h] = 0
        _add_routes(spokes, s, p, there, back, links[s])
        for h in range(len(totals)):
            totals[h] += links[s, h]


@subkernel
def _add_routes(
    spokes: Singles, s: int, t: int, there: np.float32, back: np.float32, counts: Singles
) -> None:
    for h in range(len(counts)):
        forward = spokes[s, 0, h] + spokes[t, 1, h] <= there
        counts[h] += np.float32(forward | (spokes[t, 0, h] + spokes[s, 1, h] <= back))


@kernel
def _pair_excess(costs: Costs, hubs: Ints, i: int, j: int, limit: float, excess: Floats) -> None:
    """By how much each vacant site's best route from i to j, with the hubs' help, is too dear."""
    first, transfer, last = costs.collection, costs.transfer, costs.distribution
    for k in range(len(excess)):
        entering, leaving = unit_cost(first, k, i), unit_cost(last, k, j)
        cost = entering + leaving
        for m in hubs:
            cost = min(cost, entering + unit_cost(transfer, k, m) + unit_cost(last, m, j))
            cost = min(cost, unit_cost(first, m, i) + unit_cost(transfer, m, k) + leaving)
        excess[k] = cost / limit - 1
    for m in hubs:
        excess[m] = np.inf
