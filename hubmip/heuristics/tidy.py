"""Trimming a design to the allocations that its routes use."""

import numpy as np

from hubmip.costs import CostModel, Legs
from hubmip.heuristics.center.nearer import with_nearer_hubs
from hubmip.heuristics.designs import design_of, uses_of
from hubmip.heuristics.routes import drop_dominated
from hubmip.result import Design
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, vector_kernel
from hubmip.runtime.vectorised import greater, lesser


def tidy(model: CostModel, design: Design) -> Design:
    """With the same cheapest routes, and only the hubs for each client that those use.

    A hub keeps its own client, and a client without routes its nearest hub.
    """
    if model.family == "center" and model.is_single:
        return with_nearer_hubs(model, design)
    if all(len(used) <= 1 for used in design.allocation):
        return design
    hubs, uses = np.array(design.hubs), uses_of(design)
    collection, transfer, distribution = legs = model.legs(hubs).masked(uses)
    lengths = np.where(uses, model.spoke_lengths(hubs), np.inf).T
    nearest = np.ascontiguousarray(np.argsort(lengths, kind="stable"))
    if model.direct is not None or model.route_time_limit < np.inf:
        kept = _used_by_pairs(model, hubs, legs)
    else:
        drop_dominated(collection, transfer)
        counts, routed = uses.sum(axis=0), _routed_pairs(model)
        kept = _used_hubs(collection, transfer, distribution.T.copy(), nearest, counts, routed)
    kept |= model.own_clients(hubs).T
    kept[np.arange(model.n), nearest[:, 0]] |= ~kept.any(axis=1)
    return design_of(hubs, kept.T)


def _used_by_pairs(model: CostModel, hubs: Ints, legs: Legs) -> Bools:
    """[i,s]: a route of client i uses that hub, where routes may be late or direct."""
    used, (first, between, last) = np.zeros((model.n, len(hubs)), dtype=np.bool_), model.times
    between, last = between[np.ix_(hubs, hubs)], last[hubs]
    for i in range(model.n):
        costs = (legs.collection[:, i, None] + legs.transfer)[:, :, None] + legs.distribution
        costs[(first[hubs, i, None] + between)[:, :, None] + last > model.route_time_limit] = np.inf
        costs, routed = costs.reshape(-1, model.n), model.flows[i] > 0
        if model.direct is not None:
            routed &= costs.min(axis=0) <= model.direct[i]
        entries, exits = np.divmod(costs.argmin(axis=0)[routed], len(hubs))
        used[i, entries] = used[routed, exits] = True
    return used


def _routed_pairs(model: CostModel) -> Bools:
    if model.family == "center":
        return ~np.eye(model.n, dtype=np.bool_) | model.round_trips
    return model.flows > 0


@kernel
def _used_hubs(
    collection: Floats,
    transfer: Floats,
    distribution: Floats,
    nearest: Ints,
    counts: Ints,
    routed: Bools,
) -> Bools:
    """Client i may use the first `counts[i]` of `nearest[i]`. Ties go to the first."""
    p, n = collection.shape
    onward, exit_of = _onward(transfer, distribution, nearest, counts)
    used, reached = np.zeros((n, p), dtype=np.bool_), np.zeros((p, n), dtype=np.bool_)
    costs, ranks = np.empty(n), np.empty(n)
    for i in range(n):
        costs[:], ranks[:] = np.inf, 0.0
        for rank, s in enumerate(nearest[i, : counts[i]]):
            if collection[s, i] < np.inf:
                _offer(float(rank), collection[s, i], onward[s], costs, ranks)
        for j in range(n):
            if routed[i, j]:
                s = nearest[i, int(ranks[j])]
                used[i, s] = reached[s, j] = True
    for j in range(n):
        for s in range(p):
            used[j, exit_of[j, s]] |= reached[s, j]
    return used


@vector_kernel
def _offer(rank: float, first: float, onward: Floats, costs: Floats, ranks: Floats) -> None:
    """Give an entry the clients to which it is the cheapest so far. Entries come in rising rank."""
    for j in range(len(costs)):
        cost = first + onward[j]
        ranks[j] = greater(ranks[j], rank if cost < costs[j] else 0.0)
        costs[j] = lesser(costs[j], cost)


@kernel
def _onward(
    transfer: Floats, distribution: Floats, exits: Ints, counts: Ints
) -> tuple[Floats, Ints]:
    """The least cost from each hub to each client, and the exit hub of that way."""
    n, p = distribution.shape
    onward, exit_of = np.empty((p, n)), np.empty((n, p), dtype=np.int64)
    for j in range(n):
        for s in range(p):
            least = np.inf
            for rank in range(counts[j]):
                t = exits[j, rank]
                if transfer[s, t] + distribution[j, t] < least:
                    least, exit_of[j, s] = transfer[s, t] + distribution[j, t], t
            onward[s, j] = least
    return onward, exit_of
