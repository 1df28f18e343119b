"""The clients' choices of hubs during the annealing, over their lists of partners."""

from typing import NamedTuple

import numpy as np

from hubmip.heuristics.cover.allocation import served_flow
from hubmip.heuristics.cover.partners import Partners
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, subkernel

_TEMPT = 0.8  # of the transfer that a farther hub saves, the most that its spoke may cost more


class Trial(NamedTuple):
    """For routes out of a client and into it: `spokes[way,k,i]`, and the `rest[way,k,j]`.

    `spokes[2]` is the sum of the other two.
    """

    spokes: Floats
    transfer: Floats
    rest: Floats


@kernel
def rejoin(
    client_at: Ints, hubs: Ints, slot: int, r: int, trial: Trial, uses: Bools, concerned: Ints
) -> int:
    """After the slot's hub has moved, let clients take it or leave it by distance.

    Lists those that may gain by choosing anew, each with the slot of its own hub or -1.
    """
    spokes, transfer, _ = trial
    (p, n), count, owns = uses.shape, 0, np.full(uses.shape[1], -1, np.int64)
    for k in range(p):
        if client_at[hubs[k]] >= 0:
            owns[client_at[hubs[k]]] = k
    for i in range(n if r < p else 0):
        farthest, nearest, most, least = slot, slot, -np.inf, np.inf
        was_here, uses[slot, i] = uses[slot, i], False
        for k in range(p):
            if uses[k, i] and spokes[2, k, i] > most:
                farthest, most = k, spokes[2, k, i]
            if not uses[k, i] and spokes[2, k, i] < least:
                nearest, least = k, spokes[2, k, i]
        if was_here:
            uses[slot if owns[i] == slot else nearest, i] = True
        elif owns[i] == slot or (spokes[2, slot, i] < most and owns[i] < 0):
            uses[farthest, i], uses[slot, i] = False, True
        if was_here or _tempts(spokes, transfer, slot, farthest, i):
            concerned[count, 0], concerned[count, 1], count = i, owns[i], count + 1
    return count


@kernel
def covered_by(pairs: Partners, trial: Trial, uses: Bools) -> float:
    """The flow covered. It also brings `rest` up to date."""
    (spokes, transfer, rest), (p, n) = trial, uses.shape
    starts, others, flows, limits, own_flows, own_limits = pairs
    for j in range(n):
        _update_rest(spokes, transfer, rest, uses, j)
    total, is_served = 0.0, np.zeros(len(flows), np.bool_)
    for i in range(n):
        own_flow = own_flows[i]
        for k in range(p):
            if uses[k, i]:
                if spokes[2, k, i] <= own_limits[i]:
                    total, own_flow = total + own_flow, 0.0
                for way in range(2):
                    spoke = spokes[way, k, i]
                    for e in range(starts[way * n + i], starts[way * n + i + 1]):
                        is_served[e] |= spoke + rest[way, k, others[e]] <= limits[e]
    return total + served_flow(is_served, flows) / 2  # each pair is listed at both of its ends


@kernel
def sweep(pairs: Partners, trial: Trial, uses: Bools, concerned: Ints) -> float:
    """Each client swaps each hub but its own for the best other one. Returns the flow gained."""
    (spokes, transfer, rest), (p, n) = trial, uses.shape
    starts, others, flows, limits, own_flows, own_limits = pairs
    total, slots, unserved = 0.0, np.empty(p, np.int64), np.empty(len(flows))
    for place in range(len(concerned)):
        i, own, nearest = concerned[place, 0], concerned[place, 1], 0
        for k in range(p):
            nearest = k if spokes[2, k, i] < spokes[2, nearest, i] else nearest
        for held in range(p):
            if not uses[held, i] or held == own:
                continue
            slots[0], count, kept = held, 1, p  # the choices first, and the other hubs last
            for k in range(p):
                if uses[k, i] and k != held:
                    slots[kept - 1], kept = k, kept - 1
                elif k != held and _tempts(spokes, transfer, k, nearest, i):
                    slots[count], count = k, count + 1
            if count == 1:
                continue
            own_flow, left = own_flows[i], flows if kept == p else unserved
            for turn in range(kept, p):
                k, before = slots[turn], flows if turn == kept else unserved
                own_flow *= spokes[2, k, i] > own_limits[i]
                for way in range(2):
                    spoke = spokes[way, k, i]
                    for e in range(starts[way * n + i], starts[way * n + i + 1]):
                        unserved[e] = before[e] * (spoke + rest[way, k, others[e]] > limits[e])
            best, most = held, 0.0
            for turn in range(count):
                k = slots[turn]
                gain = own_flow * (spokes[2, k, i] <= own_limits[i])
                for way in range(2):
                    spoke = spokes[way, k, i]
                    for e in range(starts[way * n + i], starts[way * n + i + 1]):
                        gain += left[e] * (spoke + rest[way, k, others[e]] <= limits[e])
                most = most if turn else gain
                if gain > most or (gain == most and spokes[2, k, i] < spokes[2, best, i]):
                    best, most, total = k, gain, total + gain - most
            if best != held:
                uses[held, i], uses[best, i] = False, True
                _update_rest(spokes, transfer, rest, uses, i)
    return total


@subkernel
def _tempts(spokes: Floats, transfer: Floats, k: int, rival: int, i: int) -> bool:
    outward = spokes[0, k, i] - spokes[0, rival, i] <= _TEMPT * transfer[0, rival, k]
    return outward | (spokes[1, k, i] - spokes[1, rival, i] <= _TEMPT * transfer[1, rival, k])


@subkernel
def _update_rest(spokes: Floats, transfer: Floats, rest: Floats, uses: Bools, j: int) -> None:
    for k in range(len(uses)):
        rest[0, k, j] = rest[1, k, j] = np.inf
    for m in range(len(uses)):
        for k in range(len(uses) if uses[m, j] else 0):
            rest[0, k, j] = min(rest[0, k, j], transfer[0, k, m] + spokes[1, m, j])
            rest[1, k, j] = min(rest[1, k, j], transfer[1, k, m] + spokes[0, m, j])
