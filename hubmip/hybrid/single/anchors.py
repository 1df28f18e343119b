"""Transfer costs at every hub, from duals for only those that each area lists.

To move one end of a transfer from hub a to hub k saves at most `savings[a, k]`, which is the
greatest d[a,l] − d[k,l] or d[l,a] − d[l,k]. So a cut stays valid if a client at k counts as being
at a listed hub, its anchor, less that saving on all its flow. That holds for any cost matrix.
"""

import numpy as np

from hubmip.hybrid.pieces import min_plus_in_pieces
from hubmip.hybrid.selection import ROUNDING
from hubmip.hybrid.single.blocks import Blocks, Ends
from hubmip.hybrid.single.sinkhorn import BlockDuals, Lists
from hubmip.runtime.arrays import Bools, Floats, Ints, Singles
from hubmip.runtime.compiled import kernel, vector_kernel
from hubmip.runtime.control import Control

_BARRED = -1e38  # the saved dual of a hub that an end may not use, so that it anchors nothing


def savings_of(d: Floats, is_symmetric: bool, control: Control) -> Floats:
    ways = [d] if is_symmetric else [d, d.T.copy()]
    savings = np.max([-min_plus_in_pieces(-way, way.T.copy(), control) for way in ways], axis=0)
    savings += 10 * ROUNDING * d.max()
    np.fill_diagonal(savings, 0.0)
    return savings


class AnchoredDuals:
    """Like `BlockDuals`, for all hubs. Each client's area must list a hub that it may use."""

    def __init__(
        self, blocks: Blocks, d: Floats, savings: Floats, allowed: Bools, listed: Bools, u: Floats
    ) -> None:
        self.listed, self.lists = listed, Lists.of(blocks.ends, listed)
        self._flows, self._savings = blocks.flows, savings
        self._usable = allowed & listed[blocks.areas]
        self._duals = BlockDuals(blocks.ends, self.lists, d, allowed, u)
        self._anchor(self._duals.transfers())

    @property
    def saved(self) -> Singles:
        """The duals to start from again."""
        return np.where(self._duals.is_barred, _BARRED, self._duals.u).astype(np.float32)

    def transfers(self) -> Floats:
        return self._duals.transfers().take(self._places) - self._saved

    def follow(self, z: Floats, temperature: float, threads: int) -> None:
        at_anchors = np.bincount(self._places.ravel(), z.ravel(), z.size)
        self._duals.follow(
            np.asarray(at_anchors, np.float64).reshape(z.shape), temperature, threads
        )

    def cut(self, threads: int) -> Floats:
        self._anchor(costs := self._duals.cut(threads))
        return costs.take(self._places) - self._saved

    def _anchor(self, costs: Floats) -> None:
        """Choose the anchors that make these costs highest."""
        anchors = _best_anchors(costs, self._usable, self._flows, self._savings)
        hubs = np.arange(len(self._savings))
        self._places = anchors + len(hubs) * np.arange(len(costs))[:, None]
        self._saved = self._flows[:, None] * self._savings[anchors, hubs]


@vector_kernel
def _best_anchors(costs: Floats, usable: Bools, flows: Floats, savings: Floats) -> Ints:
    anchors, best = np.zeros(costs.shape, dtype=np.int64), np.empty(len(savings))
    for i in range(len(costs)):
        flow, row = flows[i], anchors[i]
        for k in range(len(best)):
            best[k] = -np.inf
        for a in range(len(best)):
            cost = costs[i, a]
            for k in range(len(best) if usable[i, a] else 0):
                value, before = cost - flow * savings[a, k], best[k]
                row[k] = a if value > before else row[k]
                best[k] = value if value > before else before
        for k in range(len(best)):
            row[k] = k if usable[i, k] else row[k]
    return anchors


@kernel
def relisted(ends: Ends, old: Lists, new: Lists, saved: Singles, savings: Floats) -> Floats:
    """The duals for other lists. A hub of -1 has closed, and a new one starts from its anchor."""
    moved, slots = np.empty(new.places[-1]), np.empty(len(savings), dtype=np.int64)
    for end, area in enumerate(ends.areas):
        before, first = old.hubs[old.starts[area] : old.starts[area + 1]], old.places[end]
        if end == 0 or area != ends.areas[end - 1]:
            for k in range(len(slots)):
                slots[k] = -1
            for slot, k in enumerate(before):
                if k >= 0:
                    slots[k] = slot
        for at, k in enumerate(new.hubs[new.starts[area] : new.starts[area + 1]]):
            dual = np.float64(saved[first + slots[k]]) if slots[k] >= 0 else _BARRED
            for slot in range(len(before) if slots[k] < 0 else 0):
                if before[slot] >= 0:
                    dual = max(dual, saved[first + slot] - savings[before[slot], k])
            moved[new.places[end] + at] = dual if dual > _BARRED / 2 else 0.0
    return moved
