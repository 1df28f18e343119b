"""Implicit enumeration of the allocations to fixed hubs, depth first and within a budget."""

from typing import NamedTuple

import numpy as np

from hubmip.hybrid.vehicles.messages import Assignment, Dual
from hubmip.problem.vehicles import Fleet
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel


class Tariff(NamedTuple):
    """The true costs of a task with fixed hubs, and its limits."""

    spokes: Floats  # [i, k]; the first row has the fixed costs too
    transfers: Floats  # unrounded, with handling
    fleet: Fleet
    least: Floats  # vehicles on each link
    most: Floats
    # Capacities and rules are rows Σ_i uses[i, slot of i, r] ≤ levels[r], with terms ≥ 0.
    uses: Floats
    levels: Floats


@kernel
def enumerated(
    assignment: Assignment,
    dual: Dual,
    tariff: Tariff,
    offset: float,
    ceiling: float,
    budget: float,
    best: Ints,
) -> bool:
    """Put the best allocation below `ceiling` in `best`, and say whether the search was complete.

    Arrays have a row for each depth. What a pair kept of its cost joins the beliefs of the later
    client, once the earlier has its hub.
    """
    (flows, choices, counts, late), (links, cap, messages, first) = assignment, dual
    (size, most_load, rates), transfers, most = tariff.fleet, tariff.transfers, tariff.most
    (n, width), p = choices.shape, len(links)
    beliefs, loads = np.empty((n + 1, n, width)), np.zeros((n + 1, p, p))
    uses, levels = tariff.uses, tariff.levels
    used, spent, rest = np.zeros((n + 1, len(levels))), np.zeros(n + 1), np.zeros(n + 1)
    tried, slots = np.zeros(n + 1, dtype=np.int64), np.zeros(n, dtype=np.int64)
    for j in range(n):
        for b in range(width):
            beliefs[0, j, b] = first[j, b]
    i, spent[0], rest[0] = 0, offset, -np.inf  # `rest` bounds the clients after the next
    while i >= 0:
        a = tried[i]
        if a == counts[i]:
            i -= 1
            continue
        tried[i], k, spent[i + 1] = a + 1, choices[i, a], spent[i] + beliefs[i, i, a]
        if spent[i + 1] + rest[i] >= ceiling:
            continue
        fits = True
        for r in range(len(levels)):
            used[i + 1, r] = used[i, r] + uses[i, k, r]
            fits &= used[i + 1, r] <= levels[r]
        if not fits:
            continue
        budget -= n + p * p + len(levels)
        if budget < 0:
            return False
        later = least = 0.0
        for j in range(n - 1, i, -1):
            later, least = later + least, np.inf
            for b in range(counts[j]):
                m = choices[j, b]
                cost = min(flows[i, j] * links[k, m] + flows[j, i] * links[m, k], cap)
                cost = cap if len(late) and late[i, j, k, m] else cost
                beliefs[i + 1, j, b] = (
                    beliefs[i, j, b] + cost - messages[i, j, a] - messages[j, i, b]
                )
                least = min(least, beliefs[i + 1, j, b])
        if spent[i + 1] + later + least >= ceiling:
            continue
        slots[i], rest[i + 1] = k, later
        for s in range(p):
            for t in range(p):
                loads[i + 1, s, t] = loads[i, s, t]
        for j in range(i):
            loads[i + 1, k, slots[j]] += flows[i, j]
            loads[i + 1, slots[j], k] += flows[j, i]
        for s in range(p):
            fits &= loads[i + 1, k, s] / most_load <= most[k, s]
            fits &= loads[i + 1, s, k] / most_load <= most[s, k]
        if fits and i < n - 1:
            i += 1
            tried[i] = 0
        elif fits:
            value = 0.0
            for j in range(n):
                value += tariff.spokes[j, slots[j]]
            for s in range(p):
                for t in range(p):
                    load = loads[n, s, t]
                    empty = max(size * np.ceil(load / most_load) - load, 0.0)
                    value += transfers[s, t] * load + rates[s, t] * empty
            if value < ceiling:
                ceiling = value
                for j in range(n):
                    best[j] = slots[j]
    return True
