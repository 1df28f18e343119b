"""The duals of a tiny transportation problem, from which both kinds of cut are made."""

from typing import NamedTuple

import numpy as np

from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel
from hubmip.runtime.vectorised import greater, lesser

_DUST = 1e-9


class Transport(NamedTuple):
    """Room for one problem at a time. The caller fills the first five, with u[k] + v[l] ≤ costs."""

    costs: Floats
    supply: Floats
    demand: Floats
    u: Floats
    v: Floats
    flow: Floats
    to_source: Floats  # the lengths of the shortest paths
    to_sink: Floats
    before_source: Ints
    before_sink: Ints
    passed: Floats  # infinite for a sink whose path is final, else 0
    queue: Ints


@kernel
def transport(width: int) -> Transport:
    numbers, places = np.empty((7, width)), np.empty((3, width + 1), dtype=np.int64)
    costs, flow = np.empty((width, width)), np.empty((width, width))
    given = costs, numbers[0], numbers[1], numbers[2], numbers[3]
    return Transport(
        *given, flow, numbers[4], numbers[5], places[0], places[1], numbers[6], places[2]
    )


@kernel
def send_one_unit(problem: Transport, sources: int, sinks: int) -> None:
    """Send one unit by shortest paths, which takes the duals from any feasible start to optimal.

    Each path moves them no further than it must, so they stay near that start. The inner loops
    select instead of branching: mispredictions would take most of the time.
    """
    costs, supply, demand, u, v, flow, to_source, to_sink = problem[:8]
    before_source, before_sink, passed, queue = problem[8:]
    left = 1.0
    for k in range(sources):
        for l in range(sinks):
            flow[l, k] = 0.0
    for _ in range(4 * (sources + sinks)):  # to stop early costs only strength
        queued = 0
        for k in range(sources):
            to_source[k], before_source[k], queue[queued] = np.inf, -1, k
            queued += supply[k] > _DUST
        for l in range(sinks):
            to_sink[l], passed[l] = np.inf, 0.0
        end, length = -1, 0.0
        while True:
            for at in range(queued):
                k = queue[at]
                to_source[k], before_source[k], start = length, end, length - u[k]
                for l in range(sinks):
                    further = greater(start + costs[k, l] - v[l], length)
                    known, before = to_sink[l], before_sink[l]
                    before_sink[l] = before + (k - before) * (further < known)
                    to_sink[l] = lesser(known, further)
            end, length = -1, np.inf
            for l in range(sinks):
                end += (l - end) * (to_sink[l] + passed[l] < length)
                length = lesser(length, to_sink[l] + passed[l])
            if end < 0 or demand[end] > _DUST:
                break
            passed[end], queued = np.inf, 0
            for k in range(sources):
                queue[queued] = k
                queued += (flow[end, k] > _DUST) & (to_source[k] == np.inf)
        if end < 0:
            break
        for k in range(sources):
            u[k] += length - lesser(to_source[k], length)
        for l in range(sinks):
            v[l] -= length - lesser(to_sink[l], length)

        amount, k = lesser(left, demand[end]), before_sink[end]
        while before_source[k] >= 0:
            amount, k = lesser(amount, flow[before_source[k], k]), before_sink[before_source[k]]
        amount = lesser(amount, supply[k])
        left, supply[k], demand[end] = left - amount, supply[k] - amount, demand[end] - amount
        if left <= _DUST:
            break
        while end >= 0:
            k = before_sink[end]
            flow[end, k] += amount
            end = before_source[k]
            if end >= 0:
                flow[end, k] -= amount
