"""A weighting local search, as for set covering (Morris's breakout method, 1993).

It looks for a design with every route under the best value so far. Only the demands that have
failed are watched, and one that stays unserved gains weight until some swap pays for serving it.
"""

from collections.abc import Callable

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.center.client_swaps import serve_clients
from hubmip.heuristics.center.pair_swaps import serve_pairs
from hubmip.heuristics.center.spare import spare_hubs
from hubmip.heuristics.center.swaps import Walk
from hubmip.heuristics.center.worst import worst_pair
from hubmip.heuristics.designs import uses_of
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Bools, Ints
from hubmip.runtime.control import Control

_PRECISION = 2e-6  # the least gain that single precision can tell
_CALL_WORK = 10**7  # steps of one kernel call
_DOUBT = 10  # moves without a better design, after which it asks whether there can be one
_JOINING = 4  # clients that are watched from one check on

Allocate = Callable[[Ints, Bools], Candidate]


class Weighting:
    """`allocate` makes a design from hubs and the slots that each client may use."""

    def __init__(self, model: CostModel, start: Candidate, allocate: Allocate, seed: int) -> None:
        self.model, self.best, self._allocate = model, start, allocate
        hubs = np.array(start.design.hubs, dtype=np.int64)
        nothing = np.empty((2, 0), dtype=np.int64), np.empty(0, dtype=np.float32)
        self._walk = Walk(hubs, model.must_open[hubs], np.zeros((len(hubs), 2)), *nothing)
        self._rng = np.random.default_rng([seed, *hubs])
        self._is_stuck = self._walk.fixed.all() or not 0 < start.value < np.inf
        if model.is_single and not self._is_stuck:
            self._fit_radii(start.design)

    @property
    def watched(self) -> Ints:
        """The clients that have been hard to serve."""
        return np.unique(self._walk.ends)

    @property
    def _limit(self) -> float:
        return self.best.value * (1 - _PRECISION)

    def run(self, patience: int, control: Control) -> Candidate:
        """Move until so many moves in a row have found no better design."""
        model, idle = self.model, 0
        serve = serve_clients if model.is_single else serve_pairs
        while idle < patience and not (self._is_stuck or control.stopped):
            walk, before = self._walk, self.best
            work = len(walk.hubs) * (model.site_count + 10 * len(walk.weights))
            draws = self._rng.random(
                (min(patience - idle, max(_DOUBT, min(idle, 100)), 1 + _CALL_WORK // work), 4)
            )
            moves = serve(model.costs, walk, self._limit, draws)
            if moves < len(draws):
                self._check_clients() if model.is_single else self._check_pairs()
            was_hopeful, idle = idle < _DOUBT, idle + max(moves, 1) if self.best is before else 0
            self._is_stuck |= was_hopeful and idle >= _DOUBT and self._is_unbeatable()
        return self.best

    def _is_unbeatable(self) -> bool:
        """Whether the best design's worst pair has no better route, even with every site open."""
        model, design = self.model, self.best.design
        if model.site_count**2 > _CALL_WORK // 10:
            return False
        legs = model.legs(np.array(design.hubs))
        _, i, j = worst_pair(
            legs.masked(uses_of(design)) if model.is_single else legs, model.round_trips
        )
        first, last = model.collection.at(slice(None), [i]), model.distribution.at(slice(None), j)
        return bool((first + model.transfer.at(slice(None)) + last).min() > self._limit)

    def _check_pairs(self) -> None:
        model, hubs = self.model, self._walk.hubs
        cost, i, j = worst_pair(model.legs(hubs), model.round_trips)
        if cost < self.best.value:
            self.best = Candidate(cost, Design.multiple(hubs, model.n))
        self._is_stuck = cost == 0
        self._watch(np.array([[i], [j]]))

    def _check_clients(self) -> None:
        hubs, radii = self._walk.hubs, self._walk.radii * self._limit
        first, _, last = self.model.legs(hubs)
        excess = np.maximum(first - radii[:, :1], last - radii[:, 1:])
        excess -= _PRECISION / 8 * self._limit
        least = excess.min(axis=0)
        if len(outside := np.flatnonzero(least > 0)):
            clients = outside[np.argsort(-least[outside], kind="stable")[:_JOINING]]
            self._watch(np.array([clients, clients]))
            return
        found = self._allocate(hubs.copy(), excess <= 0)
        # That may be no better, if even a spare hub's own client is too far from another hub.
        self._is_stuck = not 0 < found.value < self.best.value
        self.best = min(self.best, found, key=lambda candidate: candidate.value)
        if not self._is_stuck:
            self._fit_radii(found.design)

    def _watch(self, ends: Ints) -> None:
        walk, ones = self._walk, np.ones(ends.shape[1], dtype=np.float32)
        ends, weights = np.hstack([walk.ends, ends]), np.append(walk.weights, ones)
        self._walk = walk._replace(ends=ends, weights=weights)

    def _fit_radii(self, design: Design) -> None:
        """The design's own radii, shrunk to the limit. A hub that is left with none moves."""
        hubs, fixed, radii = self._walk[:3]
        hubs[:] = design.hubs
        fixed[:] = self.model.must_open[hubs]
        (first, transfer, last), uses = self.model.legs(hubs), uses_of(design)
        inward, outward = (leg.max(axis=1, where=uses, initial=0.0) for leg in (first, last))
        excess = np.maximum(inward[:, None] + transfer + outward - self._limit, 0.0)
        radii[:, 0], radii[:, 1] = inward - excess.max(axis=1) / 2, outward - excess.max(axis=0) / 2
        if (moving := (radii.min(axis=1) < 0) & ~fixed).any():
            anywhere, radii[moving] = np.ones(self.model.site_count, dtype=np.bool_), 0.0
            hubs[moving] = spare_hubs(
                self.model, hubs[~moving], radii[~moving], anywhere, moving.sum()
            )
        radii[:] = np.maximum(radii / self._limit + _PRECISION / 16, 0.0)
