"""A hierarchical clustering of a task's free sites, and the pairs that its clusters may serve.

Clusters 0, 1, ... are the single sites. Each later one joins two earlier ones, and the last holds
every free site. For each two clusters, a bitset records the pairs that they can cover.
"""

import heapq
from typing import NamedTuple

import numpy as np

from hubmip.costs import Limit, limit_of
from hubmip.hybrid.reach.bits import Words
from hubmip.hybrid.reach.blocking import Demand
from hubmip.hybrid.reach.hub_choice import HubChoice
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel
from hubmip.runtime.control import Control

WORDS = 32  # in a block of pairs
_BLOCK = 64 * WORDS
_MOST_BYTES = 2 * 10**8
_MOST_PAIRS = 10**6


class SiteClusters(NamedTuple):
    """`served[block, row]` has a bit for each pair, set if the row's two clusters may serve it.

    `flows` holds the flow of each bit, and `least` the smallest in each word.
    """

    hubs: Ints
    halves: Ints
    sizes: Ints
    served: Words
    flows: Floats
    least: Floats


@kernel
def link_row(c: int, d: int) -> int:
    """The row of the routes between a hub of c and another of d."""
    return max(c, d) * (max(c, d) + 3) // 2 + min(c, d)


@kernel
def own_row(c: int) -> int:
    """The row of the routes through a single hub of c."""
    return link_row(c, c) + 1


def first_placement(choice: HubChoice) -> Ints:
    """The forced hubs, each its own cluster, and the others anywhere in the last cluster."""
    forced = choice.p - choice.missing
    last = forced + 2 * len(choice.free) - 2
    return np.array([[*range(forced), *[last] * choice.missing]], dtype=np.int64)


def fit_in_memory(demand: Demand, choice: HubChoice) -> bool:
    """Whether there is room for a good part of the pairs. The easiest ones may be left out."""
    return int(np.count_nonzero(demand.flows)) <= min(_MOST_PAIRS, 3 * _room(int(choice.may.sum())))


def site_clusters(
    demand: Demand, choice: HubChoice, distances: Floats, control: Control
) -> SiteClusters:
    """`distances` are those between all sites."""
    hubs = np.concatenate([np.flatnonzero(choice.must), choice.free])
    forced = choice.p - choice.missing
    halves, sizes = _tree(distances[np.ix_(hubs, hubs)], forced)
    origins, destinations, flows = _pairs(demand, hubs, forced, choice.missing)
    collection, transfer, distribution = demand.routes[:3]
    between = transfer[np.ix_(hubs, hubs)]
    served = np.empty((len(origins), own_row(len(sizes) - 1) + 1, WORDS), dtype=np.uint64)
    for block, starts, ends in zip(served, origins, destinations, strict=True):
        control.check()
        first = collection[np.ix_(starts, hubs)].T.copy()
        last = distribution[np.ix_(ends, hubs)].T.copy()
        _fill_hubs(first, between, last, limit_of(demand.limit, starts[None], ends[None]), block)
        _fill_clusters(halves, len(hubs), block)
    flows = flows.reshape(-1, WORDS, 64)
    return SiteClusters(hubs, halves, sizes, served, flows, flows.min(axis=2))


def _room(hubs: int) -> int:
    """For how many pairs."""
    return 8 * _MOST_BYTES // (2 * hubs * (hubs + 1)) // _BLOCK * _BLOCK


def _tree(distances: Floats, forced: int) -> tuple[Ints, Ints]:
    """The widest cluster is split first, between its two farthest hubs, and is numbered last."""
    count, apart = len(distances), distances + distances.T
    clusters = 2 * count - forced - 1
    halves, sizes = np.zeros((clusters, 2), dtype=np.int64), np.ones(clusters, dtype=np.int64)
    waiting = [(0.0, 0, 0, np.arange(forced, count))]  # with a parent that is no cluster
    for cluster in range(clusters - 1, count - 1, -1):
        _, parent, side, members = heapq.heappop(waiting)
        halves[parent, side], sizes[cluster] = cluster, len(members)
        within = apart[np.ix_(members, members)]
        k, m = divmod(int(within.argmax()), len(members))
        is_nearer = within[k] < within[m]
        if is_nearer.all() or not is_nearer.any():
            is_nearer = np.arange(len(members)) % 2 == 0
        for side, half in enumerate((members[is_nearer], members[~is_nearer])):
            halves[cluster, side] = half[0]
            if len(half) > 1:
                heapq.heappush(waiting, (-apart[np.ix_(half, half)].max(), cluster, side, half))
    return halves, sizes


def _pairs(demand: Demand, hubs: Ints, forced: int, missing: int) -> tuple[Ints, Ints, Floats]:
    """The pairs in blocks: the hard ones first, and among those of a kind the heavy ones."""
    origins, destinations = (clients.copy() for clients in np.nonzero(demand.flows))
    flows = demand.flows[origins, destinations]
    ease = _ease(demand, hubs, forced, origins, destinations)
    kept = np.argsort(-flows * (1 - ease) ** missing, kind="stable")[: _room(len(hubs))]
    kept = kept[ease[kept] < 1]
    kept = kept[np.lexsort((-flows[kept], np.digitize(ease[kept], [0.02, 0.1, 0.3])))]
    flows = np.pad(flows[kept], (0, -len(kept) % _BLOCK))
    kept = np.resize(kept, len(flows)).reshape(-1, _BLOCK)
    return origins[kept], destinations[kept], flows


@kernel
def _ease(demand: Demand, hubs: Ints, forced: int, origins: Ints, destinations: Ints) -> Floats:
    """The share of the hubs that serve each pair with the forced ones' help, or 1 if those do."""
    collection, transfer, distribution, _, _ = demand.routes
    ease = np.zeros(len(origins))
    for pair in range(len(origins)):
        i, j = origins[pair], destinations[pair]
        limit = limit_of(demand.limit, i, j)
        for place in range(len(hubs)):
            k = hubs[place]
            cost = collection[i, k] + transfer[k, k] + distribution[j, k]
            for other in range(forced):
                m = hubs[other]
                cost = min(cost, collection[i, k] + transfer[k, m] + distribution[j, m])
                cost = min(cost, collection[i, m] + transfer[m, k] + distribution[j, k])
            if cost <= limit and place < forced:
                ease[pair] = 1.0
                break
            ease[pair] += (cost <= limit) / (len(hubs) + 1)
    return ease


@kernel
def _fill_hubs(first: Floats, between: Floats, last: Floats, limits: Limit, block: Words) -> None:
    """A table of `limits` has one row, with a column for each pair."""
    for k in range(len(between)):
        for m in range(k + 1):
            there, back, row = between[k, m], between[m, k], link_row(k, m)
            for word in range(WORDS):
                bits = np.uint64(0)
                for bit in range(64):
                    pair = np.uint64(64 * word + bit)
                    limit = limit_of(limits, 0, pair)
                    forward = first[k, pair] + there + last[m, pair] <= limit
                    backward = first[m, pair] + back + last[k, pair] <= limit
                    bits |= np.uint64(forward | backward) << np.uint64(bit)
                block[row, word] = bits
        _unite(block, own_row(k), link_row(k, k), link_row(k, k))


@kernel
def _fill_clusters(halves: Ints, hubs: int, block: Words) -> None:
    for c in range(hubs, len(halves)):
        left, right = halves[c, 0], halves[c, 1]
        for d in range(c + 1):
            _unite(block, link_row(c, d), link_row(left, d), link_row(right, d))
        _unite(block, own_row(c), own_row(left), own_row(right))


@kernel
def _unite(block: Words, row: int, first: int, second: int) -> None:
    for word in range(WORDS):
        block[row, word] = block[first, word] | block[second, word]
