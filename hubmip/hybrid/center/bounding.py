"""Bounding a subproblem of the depth-first search, by arc consistency and by the covering LP."""

from typing import NamedTuple

import numpy as np

from hubmip.hybrid.center.simplex import Pool, Tableau, add_row, fix_hubs, solve
from hubmip.hybrid.reach.blocking import Point, Routes, complete, share_served
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, vector_kernel
from hubmip.runtime.vectorised import lesser

REFUTED, OPEN, UNFINISHED = range(3)

_VIOLATED = 0.97  # a sum of y that is worth a row
_CUTS_A_ROUND = 10
_ROUNDS, _PAIRS = 4, 120  # at a subproblem that is not thorough
_PASSES = 2


class Question(NamedTuple):
    """Can p hubs give each of the `pairs` a route under the limit?

    `pairs` has the latest failures first. `nearest[i]` ranks the sites for client i, and `own[i]`
    is the one at the client, or -1. `backward` is the transposed transfer leg. `work[0]` counts
    down the steps of a call.
    """

    routes: Routes
    backward: Floats
    pairs: Ints
    nearest: Ints
    own: Ints
    limit: float
    p: int
    is_single: bool
    is_symmetric: bool
    work: Ints


@kernel
def bound_subproblem(
    question: Question,
    lp: Tableau,
    pool: Pool,
    allowed: Bools,
    stale: Bools,
    y: Floats,
    is_thorough: bool,
) -> int:
    """Under single allocation, client i may use the sites `allowed[i]`.

    `stale` marks the clients that have lost sites since the others were checked against them.
    """
    routes, work, appeal = question.routes, question.work, np.empty(len(y))
    if question.is_single:
        masked = np.empty(allowed.shape), np.empty(allowed.shape)
        routes = Routes(masked[0], routes.transfer, masked[1], routes.to_exit, routes.from_entry)
    rounds = 100 if is_thorough else _ROUNDS
    for turn in range(rounds + 1):
        if question.is_single and not _propagate(
            question, lp.may, allowed, stale, routes, is_thorough
        ):
            return REFUTED
        if not (solve(lp, pool, question.p, y, work) and fix_hubs(lp, pool, question.p, appeal)):
            return REFUTED
        if work[0] < 0:
            return UNFINISHED
        pairs = len(question.pairs) if is_thorough else _PAIRS
        if turn == rounds or not _add_cuts(question, routes, lp, pool, y, appeal, pairs):
            break
    return OPEN


@kernel
def _add_cuts(
    question: Question,
    routes: Routes,
    lp: Tableau,
    pool: Pool,
    y: Floats,
    appeal: Floats,
    most_pairs: int,
) -> bool:
    point, pairs, before = _point(y, lp.may, appeal), question.pairs, lp.sizes[1]
    cut, limit = np.zeros(len(y), np.bool_), question.limit
    for i in range(len(routes.collection) if question.is_single else 0):
        share = 0.0
        for k in point.support:
            share += y[k] * (routes.collection[i, k] < np.inf)
        if share < _VIOLATED:
            for k in range(len(y)):
                cut[k] = routes.collection[i, k] < np.inf
            add_row(lp, pool, cut)
    for k in range(len(y)):
        cut[k] = False
    for place in range(min(len(pairs), most_pairs)):
        if lp.sizes[1] >= before + _CUTS_A_ROUND:
            break
        i, j = pairs[place, 0], pairs[place, 1]
        question.work[0] -= 100 * len(point.support) + len(y)
        if share_served(routes, i, j, limit, point, cut) < _VIOLATED:
            complete(routes, i, j, limit, point, cut)
            add_row(lp, pool, cut)
            question.work[0] -= len(y) * (50 + len(y) // 20)
            for later in range(place, place // 2, -1):
                pairs[later, 0], pairs[later, 1] = pairs[later - 1, 0], pairs[later - 1, 1]
            pairs[place // 2, 0], pairs[place // 2, 1] = i, j
    return lp.sizes[1] > before


@kernel
def _point(y: Floats, may: Bools, appeal: Floats) -> Point:
    """Like `point_at`, with the sites in a few classes instead of sorted."""
    classes, starts = np.empty(len(y), np.int64), np.zeros(34, np.int64)
    for k in range(len(y)):
        rank = 8 - min(8 * y[k], 7.5) if y[k] > 0 else 32 - min(24 * appeal[k], 23.5)
        classes[k] = min(int(rank), 7 if y[k] > 0 else 31) if may[k] else 32
        starts[classes[k] + 1] += 1
    for rank in range(33):
        starts[rank + 1] += starts[rank]
    order, support, possible = np.empty(len(y), np.int64), starts[8], starts[32]
    for k in range(len(y)):
        order[starts[classes[k]]] = k
        starts[classes[k]] += 1
    return Point(y, order[:support], order[:possible])


@kernel
def _propagate(
    question: Question, may: Bools, allowed: Bools, stale: Bools, masked: Routes, is_thorough: bool
) -> bool:
    """Arc consistency, from the stale clients on. `masked` gets the spokes that are left.

    A client becomes stale if it loses its nearest site or, at a thorough subproblem, any site.
    """
    collection, transfer, distribution, _, _ = question.routes
    n, sites = allowed.shape
    inward, outward = np.empty(sites), np.empty(sites)
    homes, sizes = np.empty(n, np.int64), np.empty(n, np.int64)
    for i in range(n):
        homes[i], sizes[i] = _home(question.nearest[i], allowed[i]), _keep(allowed[i], allowed[i])
    for _ in range(100 if is_thorough else _PASSES):
        is_quiet = True
        for i in range(n):
            size, home = _keep(allowed[i], may), _home(question.nearest[i], allowed[i])
            if home < 0:
                return False
            if question.own[i] >= 0:
                may[question.own[i]] &= allowed[i, question.own[i]]
            stale[i] |= home != homes[i] or (is_thorough and size != sizes[i])
            if stale[i] and question.work[0] >= 0:
                stale[i], homes[i], sizes[i], is_quiet = False, home, size, False
                question.work[0] -= sites * (n + size)
                _extend(collection[i], allowed[i], transfer, outward)
                _drop(distribution, outward, question.limit, i, allowed)
                if not question.is_symmetric:
                    _extend(distribution[i], allowed[i], question.backward, inward)
                    _drop(collection, inward, question.limit, i, allowed)
        if is_quiet:
            break
    for i in range(n):
        for k in range(sites):
            allowed[i, k] &= may[k]
            first, last = collection[i, k], distribution[i, k]
            masked.collection[i, k] = first if allowed[i, k] else np.inf
            masked.distribution[i, k] = last if allowed[i, k] else np.inf
    return True


@kernel
def _keep(allowed: Bools, may: Bools) -> int:
    """Drop the closed sites, and count the others."""
    size = 0
    for k in range(len(may)):
        allowed[k] &= may[k]
        size += allowed[k]
    return size


@kernel
def _home(nearest: Ints, allowed: Bools) -> int:
    """The nearest allowed site, or -1."""
    for k in nearest:
        if allowed[k]:
            return k
    return -1


@vector_kernel
def _extend(spokes: Floats, allowed: Bools, transfer: Floats, least: Floats) -> None:
    for m in range(len(least)):
        least[m] = np.inf
    for k in range(len(least)):
        spoke = spokes[k]
        for m in range(len(least) if allowed[k] else 0):
            least[m] = lesser(least[m], spoke + transfer[k, m])


@kernel
def _drop(spokes: Floats, rest: Floats, limit: float, i: int, allowed: Bools) -> None:
    """The limit lies far enough under the incumbent for sums to be taken in any order."""
    for j in range(len(allowed)):
        for m in range(len(rest) if j != i else 0):
            allowed[j, m] &= rest[m] + spokes[j, m] <= limit
