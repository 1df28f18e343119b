"""Benders optimality cuts on the routing cost, after Contreras, Cordeau and Laporte (2011).

For a pair, take any value v and duals P, Q ≥ 0 with P[k] + Q[m] ≥ v − cost(i → k → m → j) for all
surviving sites. Then the pair costs at least v − P·x[i] − Q·x[j], where x[i,k] says whether client
i may use hub k. The duals of the hubs in use come from a small min-cost flow. Pairs are summed into
blocks by the areas of their two ends: a block depends on few hubs, so few cuts describe it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.multiple.pair_duals import Guesses, Point, Side, add_pairs
from hubmip.hybrid.pieces import min_plus_in_pieces
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import in_threads
from hubmip.runtime.control import Control
from hubmip.runtime.workers import derived

ROWS = 0  # the block that costs nothing, so that its cuts are plain constraints
_PAIRS_AT_ONCE = 5000  # between two looks at the clock
_WHOLE, _ROUGH = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.float32)
_NO_GUESSES = Guesses(_WHOLE, _ROUGH, _ROUGH.reshape(0, 0), 0.0, 0.0)


class Cuts(NamedTuple):
    """Block `blocks[c]` costs at least `levels[c] − savings[c]·x`."""

    blocks: Ints
    levels: Floats
    savings: Floats

    @classmethod
    def none(cls, variables: int) -> "Cuts":
        return cls(np.empty(0, dtype=np.int64), np.empty(0), np.empty((0, variables)))

    def only(self, rows: Bools) -> "Cuts":
        return Cuts(self.blocks[rows], self.levels[rows], self.savings[rows])

    def joined(self, others: "Cuts") -> "Cuts":
        return Cuts(*(np.concatenate(pair) for pair in zip(self, others, strict=True)))


class RouteCuts:
    """Makes the cuts for some sites. No pair counts for more than twice the `ceiling`."""

    def __init__(self, model: CostModel, hubs: Ints, areas: Ints, ceiling: float) -> None:
        self._most = 2 * ceiling
        collection, self._transfer, distribution = model.legs(hubs)
        self._collection, self._distribution = collection.T.copy(), distribution.T.copy()
        self._two_legs: tuple[Floats, Floats] | None = None  # made by `at`, which can be stopped
        self._flows = flows_to_route(model)
        self._areas = areas
        self._area_count = int(areas.max()) + 1
        self.block_count = 1 + self._area_count * (self._area_count + 1) // 2

    def at(self, x: Floats, control: Control) -> Cuts:
        """One cut for each block. `x` has a row for each client, or one row for all."""
        shares, (inward, onward) = np.full(self._collection.shape, x), self._through(control)
        entering = _side(self._collection, inward, shares)
        leaving = _side(self._distribution, onward, shares)
        point = Point(shares, entering, self._transfer, leaving, self._most, _NO_GUESSES)
        return self._summed(point, x.shape, control)

    def near(self, guesses: Guesses, lists: Ints, rows: int, control: Control) -> Cuts:
        """The same from rough duals, for the hubs in each client's list. An x has `rows` rows."""
        (inward, onward), counts = self._through(control), np.full(len(lists), lists.shape[1])
        entering = Side(self._collection, inward, lists, counts, counts)
        leaving = Side(self._distribution, onward, lists, counts, counts)
        point = Point(np.empty((0, 0)), entering, self._transfer, leaving, self._most, guesses)
        return self._summed(point, (rows, len(self._transfer)), control)

    def _through(self, control: Control) -> tuple[Floats, Floats]:
        self._two_legs = self._two_legs or (
            min_plus_in_pieces(self._collection, self._transfer, control),
            min_plus_in_pieces(self._distribution, self._transfer.T.copy(), control),
        )
        return self._two_legs

    def _summed(self, point: Point, shape: tuple[int, ...], control: Control) -> Cuts:
        areas, count = self._areas, self._area_count
        step = max(1, _PAIRS_AT_ONCE * len(areas) // max(int(np.count_nonzero(self._flows)), 1))
        threads = control.threads() if step < len(areas) else 1
        parts = -(-threads // count)  # of an area, so that every thread has work
        levels, savings = np.zeros((parts, count, count)), np.zeros((parts, count, count, *shape))

        def add_part(place: tuple[int, int]) -> None:
            origins = np.flatnonzero(areas == place[1])[place[0] :: parts].copy()
            for start in range(0, len(origins), step):
                control.check()
                some = origins[start : start + step]
                add_pairs(some, self._flows, areas, point, levels[place], savings[place])

        in_threads(add_part, product(range(parts), np.argsort(-np.bincount(areas))), threads)
        levels, savings = levels.sum(axis=0), savings.sum(axis=0) if parts > 1 else savings[0]
        a, b = np.triu_indices(count)  # both directions depend on the same hubs
        once = np.where(a == b, 0.5, 1.0)
        return Cuts(
            np.arange(ROWS + 1, self.block_count),
            (levels[a, b] + levels[b, a]) * once,
            (savings[a, b] + savings[b, a]).reshape(len(a), -1) * once[:, None],
        )


@derived
def flows_to_route(model: CostModel) -> Floats:
    """Where the way back costs the same, one direction carries both, in a chequered pattern."""
    flows = model.flows
    if not model.has_symmetric_routes:
        return flows
    i, j = np.ogrid[: model.n, : model.n]
    return np.where(i == j, flows, (flows + flows.T) * ((i < j) == ((i + j) % 2 == 0)))


def _side(costs: Floats, through: Floats, shares: Floats) -> Side:
    hubs = np.argsort(np.where(shares > 0, costs, np.inf), axis=1)
    counts = np.count_nonzero(shares > 0, axis=1)
    reached = np.take_along_axis(shares, hubs, axis=1).cumsum(axis=1)
    enough = np.minimum(np.count_nonzero(reached < 1 - 1e-7, axis=1) + 1, counts)
    return Side(costs, through, hubs, counts, enough)
