"""A compiled depth-first branch and cut, for the pairs among a task's remote clients.

It only refutes. A subproblem in which it finds nothing wrong is a leaf, and is handed back with the
others that are open.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hubmip.hybrid.center.bounding import OPEN, UNFINISHED, Question, bound_subproblem
from hubmip.hybrid.center.branching import conflict, fractional_ball, fractional_hub
from hubmip.hybrid.center.simplex import PERTURBATION, Pool, Tableau, add_row
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel

_LEVELS = 48
_POOL = 2500
_STACK_BYTES = 3 * 10**8
_THOROUGH_EVERY = 32  # subproblems
_MOST_CALLS = 1000  # on one subproblem. More than this is cycling.
_PRIOR = 0.2, 0.02  # a gain and a move, from which each pseudocost starts
_CHOICE_WORTH, _REFUTING_WORTH = 2.0, 0.3  # in hubs needed


class Stack(NamedTuple):
    """A subproblem on each level: the arrays of its `Tableau`, then its `allowed` and `stale`.

    `origins` has the client, side, move and progress of the branch that made the subproblem.
    `required` marks the pool's rows that are branches, not cuts.
    """

    tables: Floats
    basic: Ints
    labels: Ints
    sizes: Ints
    may: Bools
    allowed: Bools
    stale: Bools
    origins: Floats
    required: Bools


class Subproblem(NamedTuple):
    may: Bools
    allowed: Bools
    required: Bools
    cuts: Bools


def levels_for(p: int, clients: int, sites: int) -> int:
    """How deep a search fits in memory."""
    return min(_LEVELS, _STACK_BYTES // (sites * (8 * _basis_size(p, sites) + clients)))


def _basis_size(p: int, sites: int) -> int:
    return 2 + min(sites, 32 + 6 * p)


class DepthFirst:
    """Each of `rows` holds a hub. `allowed` has no rows under multiple allocation."""

    def __init__(self, question: Question, allowed: Bools, rows: Bools) -> None:
        self.question, self.explored, self.at_leaf = question, 0, False
        clients, sites = question.nearest.shape
        self.y, self._top, self._calls = np.zeros(sites), 0, 0
        self._pseudocosts = np.full((clients, 2, 2), _PRIOR)
        levels = levels_for(question.p, clients, sites)
        size, basis = len(rows) + _POOL, _basis_size(question.p, sites)
        self._pool = Pool(np.zeros((size, sites), np.bool_), np.zeros((sites, size), np.bool_))
        self._pool.rows[: len(rows)], self._pool.columns[:, : len(rows)] = rows, rows.T
        self._stack = stack = Stack(
            np.empty((levels, basis, sites + 1)),
            np.zeros((levels, basis), dtype=np.int64),
            np.empty((levels, sites), dtype=np.int64),
            np.empty((levels, 2), dtype=np.int64),
            np.empty((levels, sites), dtype=np.bool_),
            np.empty((levels, *allowed.shape), dtype=np.bool_),
            np.zeros((levels, clients), dtype=np.bool_),
            np.full((levels, 4), -1.0),
            np.zeros(size, dtype=np.bool_),
        )
        stack.tables[0, 0] = np.append(1 + PERTURBATION * np.random.default_rng(0).random(sites), 0)
        stack.labels[0], stack.sizes[0] = np.arange(sites), (1, len(rows))
        stack.may[0], stack.allowed[0], stack.stale[0] = True, allowed, True

    @property
    def can_advance(self) -> bool:
        has_room = self._stack.sizes[self._top, 1] < len(self._pool.rows) - 1
        return 0 <= self._top < len(self._stack.may) - 1 and has_room and not self.at_leaf

    def advance(self, work: int) -> None:
        state, before = (self._stack, self._pool, self._pseudocosts, self.y), self.explored
        # No subproblem starts in the second half. One that outlasts it goes on in the next call.
        self.question.work[0] = 2 * work
        self._top, self.explored, is_leaf = _search(self.question, *state, self._top, before, work)
        self._calls = self._calls + 1 if self.explored == before else 0
        self.at_leaf = is_leaf or self._calls > _MOST_CALLS

    def open_subproblems(self) -> Iterator[Subproblem]:
        """The shallowest first, so that a leaf comes last."""
        stack = self._stack
        for level in range(self._top + 1):
            size = stack.sizes[level, 1]
            rows, is_branch = self._pool.rows[:size], stack.required[:size]
            labels = stack.labels[level]
            tight = rows[~labels[labels < 0]]
            yield Subproblem(stack.may[level], stack.allowed[level], rows[is_branch], tight)


@kernel
def _search(
    question: Question,
    stack: Stack,
    pool: Pool,
    pseudocosts: Floats,
    y: Floats,
    top: int,
    explored: int,
    reserve: int,
) -> tuple[int, int, bool]:
    """Returns the top level, the count of subproblems, and whether the top is a leaf."""
    inside = np.zeros(len(y), np.bool_)
    is_thorough = False
    while 0 <= top < len(stack.may) - 1 and (is_thorough or question.work[0] >= reserve):
        lp, allowed = _level(stack, top), stack.allowed[top]
        for r in range(lp.sizes[1], len(stack.required)):
            stack.required[r] = False
        is_thorough |= explored % _THOROUGH_EVERY == 0
        state = bound_subproblem(question, lp, pool, allowed, stack.stale[top], y, is_thorough)
        if state == UNFINISHED:
            break
        explored, is_open = explored + 1, state == OPEN
        progress = _learn(question, lp, allowed, is_open, stack.origins[top], pseudocosts)
        if not is_open:
            top, is_thorough = top - 1, False
            continue
        if lp.sizes[1] >= len(pool.rows) - 1:
            break
        client, inward, outward = fractional_ball(question, allowed, y, pseudocosts, inside)
        if client < 0 and question.is_single:
            client = conflict(question, allowed, y, inside)
        if client < 0 and not is_thorough:
            is_thorough = True
            continue
        if client < 0 and not fractional_hub(y, inside):
            return top, explored, True
        _branch(stack, pool, top, client if question.is_single else -1, inside)
        for side in range(2):
            origin = stack.origins[top + 1 - side]
            origin[0], origin[1], origin[3] = client, side, progress
            origin[2] = outward if side else inward
        top, is_thorough = top + 1, False
    return top, explored, False


@kernel
def _level(stack: Stack, level: int) -> Tableau:
    tables, basic, labels, sizes, may = stack[:5]
    return Tableau(tables[level], basic[level], labels[level], sizes[level], may[level])


@kernel
def _learn(
    question: Question,
    lp: Tableau,
    allowed: Bools,
    is_open: bool,
    origin: Floats,
    pseudocosts: Floats,
) -> float:
    """Credit the subproblem's branch with its gain, in hubs needed and in choices lost."""
    choices = 1
    for i in range(len(allowed)):
        for k in range(allowed.shape[1]):
            choices += allowed[i, k]
    progress = min(lp.table[0, -1], question.p) - _CHOICE_WORTH * np.log(choices)
    if origin[2] > 0:
        sums = pseudocosts[int(origin[0]), int(origin[1])]
        sums[0] += max(progress - origin[3], 0.0) + _REFUTING_WORTH * (not is_open)
        sums[1] += origin[2]
        origin[2] = 0.0
    return progress


@kernel
def _branch(stack: Stack, pool: Pool, top: int, client: int, inside: Bools) -> None:
    """The next level gets a hub `inside`, and this one none; for the client alone, if not -1."""
    lp, child = _level(stack, top), _level(stack, top + 1)
    child.sizes[0], child.sizes[1] = lp.sizes[0], lp.sizes[1]
    for b in range(lp.sizes[0]):
        child.basic[b] = lp.basic[b]
        for c in range(len(inside) + 1):
            child.table[b, c] = lp.table[b, c]
    for k in range(len(inside)):
        child.labels[k], child.may[k] = lp.labels[k], lp.may[k]
    far, near = stack.allowed[top], stack.allowed[top + 1]
    for i in range(len(far)):
        stack.stale[top + 1, i] = stack.stale[top, i] = stack.stale[top, i] or i == client
        for k in range(len(inside)):
            near[i, k] = far[i, k]
    if client >= 0:
        for k in range(len(inside)):
            near[client, k] &= inside[k]
            far[client, k] &= not inside[k]
        add_row(child, pool, near[client])
    else:
        for k in range(len(inside)):
            lp.may[k] &= not inside[k]
        stack.required[child.sizes[1]] = True
        add_row(child, pool, inside)
