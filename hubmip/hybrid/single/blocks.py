"""The pairs of clients, in blocks that share their Benders duals.

A block holds the flow from one cluster of clients to another. Shared duals lose most where the two
clusters are wide and near each other, so those blocks are split, as in the well-separated pair
decomposition (Callahan and Kosaraju, 1995). Flow within a cluster that is not split counts as free.
"""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.areas import areas_of
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel
from hubmip.runtime.control import Control

_SPLIT_SHARE = 0.4  # of the blocks, in one round
_SPREAD = 0.5  # of the distance between hubs: how far a fractional allocation spreads a client


class Clusters(NamedTuple):
    """A binary tree for each area. Cluster c holds the clients `order[firsts[c]:lasts[c]]`."""

    order: Ints
    firsts: Ints
    lasts: Ints
    areas: Ints  # of each cluster. Cluster a is the whole of area a
    halves: Ints  # the first of the two, which follow each other; or -1
    centres: Ints  # nodes
    radii: Floats


class Ends(NamedTuple):
    """Each block has two ends. They are sorted into groups: by origin or destination, then area."""

    order: Ints
    firsts: Ints  # an end's clients follow each other in `order` from here
    starts: Ints  # and their flows in `flows`
    flows: Floats
    mates: Ints  # the other end of the block
    areas: Ints
    groups: Ints  # each group's first end


class Blocks(NamedTuple):
    areas: Ints  # of the clients
    ends: Ends
    flows: Floats  # of each client, in all its blocks


def blocks_of(model: CostModel, areas: Ints, hubs: int, count: int, control: Control) -> Blocks:
    """About `count` blocks, or those of the areas, for designs with about so many hubs.

    `areas` count from 0, and none is empty.
    """
    clusters = _clusters(model, areas, control)
    blocks = _refined(model, clusters, _spacing(model, hubs), count, control)
    ends = _sorted_ends(model, clusters, blocks[blocks[:, 0] != blocks[:, 1]])
    shifts = (ends.firsts - ends.starts[:-1]).repeat(np.diff(ends.starts))
    clients = ends.order[np.arange(len(shifts)) + shifts]
    return Blocks(areas, ends, np.bincount(clients, ends.flows, model.n).astype(np.float64))


def _clusters(model: CostModel, areas: Ints, control: Control) -> Clusters:
    order, sizes = np.argsort(areas, kind="stable"), np.bincount(areas)
    spans = [
        (last - size, last, a)
        for a, (size, last) in enumerate(zip(sizes, sizes.cumsum(), strict=True))
    ]
    described, weights = [], model.traffic + 1e-300
    for first, last, area in spans:  # which grows
        members = order[first:last]
        if len(members) == 1:
            described.append((-1, model.clients[members[0]], 0.0))
            continue
        control.check()
        centre, radius, is_apart = _halved(model, members, weights[members])
        order[first:last] = members[np.argsort(is_apart, kind="stable")]
        middle = last - np.count_nonzero(is_apart)
        described.append((len(spans), model.clients[members[centre]], radius))
        spans += [(first, middle, area), (middle, last, area)]
    columns = (*zip(*spans, strict=True), *zip(*described, strict=True))
    return Clusters(order, *map(np.array, columns))


def _halved(model: CostModel, members: Ints, weights: Floats) -> tuple[int, float, np.ndarray]:
    """The member in the middle, the mean distance from it, and the members of one half."""

    def away(member: int) -> Floats:
        return model.distances_from(model.clients[members[member]])[members]

    roots = np.sqrt(weights)
    one = away(int((roots * away(int(weights.argmax()))).argmax()))
    other = away(int((roots * one).argmax()))
    centre, is_apart = int(np.maximum(one, other).argmin()), other < one
    if is_apart.all() or not is_apart.any():
        is_apart = np.arange(len(members)) % 2 == 1
    return centre, float(np.average(away(centre), weights=weights)), is_apart


def _refined(
    model: CostModel, clusters: Clusters, spacing: float, most: int, control: Control
) -> Ints:
    """A row for each block, with its two clusters."""
    roots = np.arange(clusters.areas.max() + 1)
    blocks = np.column_stack([part.ravel() for part in np.meshgrid(roots, roots)])
    blocks, flows = _with_flow(model, clusters, blocks)
    while (room := most - len(blocks)) > 0:
        control.check()
        gains = flows[:, None] * _gains(model, clusters, blocks, spacing)
        count = min(1 + room // 2, 1 + int(_SPLIT_SHARE * len(blocks)))
        best = np.argsort(-gains.max(axis=1), kind="stable")[:count]
        if not len(best := best[gains[best].any(axis=1)]):
            break
        parts, more = _with_flow(model, clusters, _split(clusters, blocks[best], gains[best]))
        blocks = np.vstack([np.delete(blocks, best, axis=0), parts])
        flows = np.append(np.delete(flows, best), more)
    return blocks


def _spacing(model: CostModel, hubs: int) -> float:
    """About the distance between two neighbouring hubs."""
    areas, radii = areas_of(model, hubs), np.zeros(model.n)
    for area in np.unique(areas):
        (members,) = (areas == area).nonzero()
        radii[members] = _halved(model, members, model.traffic[members] + 1e-300)[1]
    return 2 * float(np.average(radii, weights=model.traffic + 1e-300)) or 1.0


def _gains(model: CostModel, clusters: Clusters, blocks: Ints, spacing: float) -> Floats:
    """About what it saves of a unit's loss to split each end. It is zero for single clients."""
    radii, halves = np.minimum(clusters.radii / spacing, 1.0), clusters.halves[blocks]
    narrower = (radii[blocks] - (radii[halves] + radii[halves + 1]) / 2).clip(0.2 * radii[blocks])
    ends = clusters.centres[blocks].T
    apart = np.minimum(model.problem.distances[*ends], model.problem.distances[*ends[::-1]])
    others = np.where(blocks[:, :1] == blocks[:, 1:], 1.0, radii[blocks[:, ::-1]] + _SPREAD)
    return (
        (narrower + 1e-9) * others * (halves >= 0) / (1 + np.minimum(apart / spacing, 1e3)[:, None])
    )


def _split(clusters: Clusters, blocks: Ints, gains: Floats) -> Ints:
    """At the end that gains more, or at both if they are the same cluster."""
    is_split = (gains.argmax(axis=1)[:, None] == [0, 1]) | (blocks[:, :1] == blocks[:, 1:])
    firsts = np.where(is_split, clusters.halves[blocks], blocks)
    steps = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    return np.vstack([firsts[(is_split >= step).all(axis=1)] + step for step in steps])


def _with_flow(model: CostModel, clusters: Clusters, blocks: Ints) -> tuple[Ints, Floats]:
    """Those that have flow, and how much. With symmetric transfers, one block has both ways."""
    if model.has_symmetric_transfers:
        blocks = blocks[clusters.firsts[blocks[:, 0]] <= clusters.firsts[blocks[:, 1]]]
    starts, flows = _end_flows(model, clusters, blocks, np.arange(2 * len(blocks)))
    totals = np.add.reduceat(flows, starts[:-1])[: len(blocks)]
    return blocks[totals > 0], totals[totals > 0]


def _sorted_ends(model: CostModel, clusters: Clusters, blocks: Ints) -> Ends:
    count, area_count = len(blocks), clusters.areas.max() + 1
    own = blocks.T.ravel()
    areas, mates = clusters.areas[own], np.roll(np.arange(2 * count), count)
    groups = areas + area_count * (np.arange(2 * count) >= count)
    ranked = np.lexsort((areas[mates], groups))
    places = ranked.argsort()
    return Ends(
        clusters.order,
        clusters.firsts[own[ranked]],
        *_end_flows(model, clusters, blocks, places),
        places[mates[ranked]],
        areas[ranked],
        groups[ranked].searchsorted(np.arange(2 * area_count + 1)),
    )


def _end_flows(
    model: CostModel, clusters: Clusters, blocks: Ints, places: Ints
) -> tuple[Ints, Floats]:
    """`Ends.starts` and `Ends.flows`, if the origins' ends and then the others go to `places`."""
    own = blocks.T.ravel()
    firsts, lasts, sizes = clusters.firsts[own], clusters.lasts[own], np.zeros(len(own) + 1, int)
    sizes[places + 1] = lasts - firsts
    starts, flows = sizes.cumsum(), np.zeros(sizes.sum())
    spans = firsts, lasts, starts[places]
    _add_flows(model.flows, model.has_symmetric_transfers, clusters.order, *spans, flows)
    return starts, flows


@kernel
def _add_flows(
    flows: Floats,
    both_ways: bool,
    order: Ints,
    firsts: Ints,
    lasts: Ints,
    starts: Ints,
    sums: Floats,
) -> None:
    for a in range(len(firsts) // 2):
        b = a + len(firsts) // 2
        for s in range(firsts[a], lasts[a]):
            for t in range(firsts[b], lasts[b]):
                i, j = order[s], order[t]
                flow = flows[i, j] + flows[j, i] if both_ways else flows[i, j]
                sums[starts[a] + s - firsts[a]] += flow
                sums[starts[b] + t - firsts[b]] += flow
