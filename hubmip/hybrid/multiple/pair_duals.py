"""The value v and the Benders duals P and Q of each pair, summed into cuts."""

from typing import NamedTuple

import numpy as np

from hubmip.hybrid.transport import Transport, send_one_unit, transport
from hubmip.runtime.arrays import Floats, Ints, Singles
from hubmip.runtime.compiled import subkernel, vector_kernel
from hubmip.runtime.vectorised import greater, lesser


class Side(NamedTuple):
    """Collection or distribution, with a row for each client and a column for each hub."""

    costs: Floats
    through: Floats  # the cheapest way between the client and a hub, through any other
    hubs: Ints  # those of which the client has a share, nearest first
    counts: Ints
    enough: Ints  # how many of them make up one unit


class Guesses(NamedTuple):
    """Rough duals for each pair with enough flow, in the order of the matrix and in `unit`s."""

    firsts: Ints  # the number of each origin's first pair. Empty if there are no guesses
    values: Singles
    duals: Singles  # P, for the hubs that the origin lists
    unit: float
    least_flow: float  # a lighter pair has no duals, and counts at its cheapest route of all


class Point(NamedTuple):
    """The shares at which to cut, and the unit costs."""

    shares: Floats
    entering: Side
    transfer: Floats
    leaving: Side
    most: float  # that a pair's flow is taken to cost, which keeps missing links out of the cuts
    guesses: Guesses  # which then stand in for the shares


@vector_kernel
def add_pairs(
    origins: Ints, flows: Floats, areas: Ints, point: Point, levels: Floats, savings: Floats
) -> None:
    """Add the flows from these origins to the cuts, of which there is one for each area."""
    collection, transfer, distribution = point.entering.costs, point.transfer, point.leaving.costs
    onward, width, per_node = point.leaving.through, len(transfer), savings.shape[1] > 1
    small, ends = transport(width), np.empty((3, width + 1), dtype=np.int64)
    entries, exits, violating = ends[0], ends[1], ends[2]
    least_raised, raised = np.empty(width), np.empty(width)  # the distribution cost plus Q
    is_guessed = len(point.guesses.firsts) > 0
    for i in origins:
        pair = point.guesses.firsts[i] if is_guessed else 0
        for j in range(len(flows)):
            flow, area = flows[i, j], areas[j]
            if flow == 0:
                continue
            if flow < point.guesses.least_flow:
                value = point.most / flow
                for k in range(width):
                    value = lesser(value, collection[i, k] + onward[j, k])
                levels[area] += flow * value
                continue
            value = 0.0
            if is_guessed:
                value = lesser(point.guesses.unit * point.guesses.values[pair], point.most / flow)
                sources, sinks = _guessed(point, i, j, pair, entries, exits, small.u)
                pair += 1
            else:
                sources, sinks = _route(point, i, j, entries, exits, small)

            # Each exit pays what its routes from the entries in use would save.
            for m in range(width):
                least_raised[m] = distribution[j, m]
            for a in range(sources):
                k, reached = entries[a], lesser(small.u[a], point.most / flow)
                value, left = greater(value, reached), reached - collection[i, k]
                for m in range(width):
                    least_raised[m] = greater(least_raised[m], left - transfer[k, m])
            count = 0
            for k in range(width):
                raised[k], violating[count] = least_raised[k], k
                count += collection[i, k] + onward[j, k] < value

            # So does each entry, and a route that is new at both ends is paid half by each.
            # Whatever came before, this step makes the duals feasible.
            for a in range(count):
                k = violating[a]
                to_any = to_used = value - collection[i, k]
                for b in range(sinks):
                    to_used = lesser(to_used, transfer[k, exits[b]] + least_raised[exits[b]])
                for m in range(width):
                    to_any = lesser(to_any, transfer[k, m] + least_raised[m])
                left = (to_any + to_used) / 2
                if to_any < to_used:
                    for m in range(width):
                        raised[m] = greater(raised[m], left - transfer[k, m])
                savings[area, i * per_node, k] += flow * (value - collection[i, k] - left)
            for m in range(width):
                savings[area, j * per_node, m] += flow * (raised[m] - distribution[j, m])
            levels[area] += flow * value


@subkernel
def _route(
    point: Point, i: int, j: int, entries: Ints, exits: Ints, small: Transport
) -> tuple[int, int]:
    """Send one unit from i to j within the shares. Returns how many entries and exits it lists.

    Then `small.u` holds v − P for those entries.
    """
    shares, entering, transfer, leaving = point[:4]
    collection, distribution = entering.costs, leaving.costs
    dearest = 0.0  # the nearest hubs can carry the unit, so no dearer route than theirs is needed
    for a in range(entering.enough[i]):
        for b in range(leaving.enough[j]):
            k, m = entering.hubs[i, a], leaving.hubs[j, b]
            dearest = greater(dearest, collection[i, k] + transfer[k, m] + distribution[j, m])
    dearest *= 1 + 1e-12
    sources, sinks = 0, 0
    for a in range(entering.counts[i]):
        k = entries[sources] = entering.hubs[i, a]
        sources += collection[i, k] + leaving.through[j, k] <= dearest
    for b in range(leaving.counts[j]):
        m = exits[sinks] = leaving.hubs[j, b]
        sinks += entering.through[i, m] + distribution[j, m] <= dearest
    for a in range(sources):
        k = entries[a]
        small.supply[a], small.u[a] = shares[i, k], 0.0
        for b in range(sinks):
            small.costs[a, b] = collection[i, k] + transfer[k, exits[b]] + distribution[j, exits[b]]
    for b in range(sinks):
        small.demand[b], small.v[b] = shares[j, exits[b]], 0.0
    if sources == 1 and sinks == 1:
        small.u[0] = small.costs[0, 0]
    else:
        send_one_unit(small, sources, sinks)
    return sources, sinks


@subkernel
def _guessed(
    point: Point, i: int, j: int, pair: int, entries: Ints, exits: Ints, reached: Floats
) -> tuple[int, int]:
    """Like `_route`, with v − P taken from the guesses."""
    entering, leaving, guesses = point.entering, point.leaving, point.guesses
    value = guesses.unit * guesses.values[pair]
    dearest, sources, sinks = value * (1 + 1e-6), 0, 0
    for a in range(entering.counts[i]):
        k = entries[sources] = entering.hubs[i, a]
        reached[sources] = value - guesses.unit * guesses.duals[pair, a]
        sources += entering.costs[i, k] + leaving.through[j, k] <= dearest
    for b in range(leaving.counts[j]):
        m = exits[sinks] = leaving.hubs[j, b]
        sinks += entering.through[i, m] + leaving.costs[j, m] <= dearest
    return sources, sinks
