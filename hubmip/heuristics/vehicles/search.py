"""The search on the unrounded cost proposes designs, and annealing fits them to the vehicles."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.designs import best_of, single_design
from hubmip.heuristics.neighbours import replacements, vacancies
from hubmip.heuristics.single.value import routing_cost
from hubmip.heuristics.vehicles.annealing import annealed
from hubmip.heuristics.vehicles.loads import slots_of, with_empty_cost
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control

_SHORT, _LONG = 200, 1500  # sweeps of an annealing
_RESTARTS = 6
_TRIAL_CLIENTS = 1500  # summed over the other hub sets that are tried from one design


class VehicleSearch:
    def __init__(self, model: CostModel, unrounded: Any) -> None:
        self._model, self._unrounded = model, unrounded

    def allocate(self, hubs: Ints, control: Control) -> Candidate | None:
        start = self._unrounded.allocate(hubs, control)
        return self._fitted(with_empty_cost(self._model, start), _LONG, control, moves_hubs=False)

    def descend(self, hubs: Ints, control: Control) -> Candidate | None:
        start = self._unrounded.allocate(hubs, control)
        return self._fitted(with_empty_cost(self._model, start), _SHORT, control)

    def improve(self, start: Design, control: Control) -> Candidate | None:
        is_single = all(len(used) == 1 for used in start.allocation)
        starts = (
            self._valued(*slots_of(start)) if is_single else None,
            with_empty_cost(self._model, self._unrounded.improve(start, control)),
        )
        best = best_of(*(self._fitted(found, _LONG, control) for found in starts))
        best = best and self._restarted(best, control)
        while best and not control.stopped:
            trials = (self.descend(hubs, control) for hubs in self._others(best.design, control))
            better = next((found for found in trials if found and found.value < best.value), None)
            if better is None:
                break
            best = self._fitted(better, _LONG, control)
        return best

    def evaluated(self, hubs: Ints, slots: Ints) -> Candidate | None:
        return self._valued(hubs, slots.ravel())

    def _restarted(self, best: Candidate, control: Control) -> Candidate:
        """Annealings differ widely in where they end, so a few more are worth their time."""
        model, rng = self._model, _rng(best.design)
        for _ in range(min(_RESTARTS, _TRIAL_CLIENTS // model.n, model.n // 10)):
            ends = annealed(model, *slots_of(best.design), ~model.must_open, _LONG, rng, control)
            best = best_of(best, self._valued(*ends)) or best
        return best

    def _others(self, design: Design, control: Control) -> Iterator[Ints]:
        """Hub sets out of an annealing's reach, as many as the network's size allows."""
        for hubs in islice(self._exchanges(design), 2 + _TRIAL_CLIENTS // self._model.n):
            if control.stopped:
                return
            yield hubs

    def _exchanges(self, design: Design) -> Iterator[Ints]:
        """Light hubs leave vehicles emptiest: each closes, or moves beside another, or anywhere."""
        model, (hubs, slots), rng = self._model, slots_of(design), _rng(design)
        order = np.argsort(np.bincount(slots, model.traffic, len(hubs)), kind="stable")
        free, vacant = order[~model.must_open[hubs[order]]], vacancies(model, hubs)
        if len(hubs) > model.hub_counts[0]:
            yield from (np.delete(hubs, s) for s in free)
        for s in free if len(vacant) else ():
            for site in (
                replacements(model, hubs, int(rng.integers(len(hubs))))[0],
                rng.choice(vacant),
            ):
                yield np.append(np.delete(hubs, s), site)

    def _fitted(
        self, start: Candidate | None, sweeps: int, control: Control, moves_hubs: bool = True
    ) -> Candidate | None:
        if start is None or control.stopped:
            return start
        model, design = self._model, start.design
        moves_hubs &= model.rows is None or bool(model.rows.is_on_hubs.all())
        movable = ~model.must_open & moves_hubs
        found = annealed(model, *slots_of(design), movable, sweeps, _rng(design), control)
        return best_of(start, self._valued(*found))

    def _valued(self, hubs: Ints, slots: Ints) -> Candidate | None:
        model = self._model
        if (value := routing_cost(model, hubs, slots)) is None:
            return None
        value += model.opening_costs[hubs].sum()
        found = model.judged(Candidate(float(value), single_design(hubs, slots)))
        return with_empty_cost(model, found)


def _rng(design: Design) -> np.random.Generator:
    """Equal arguments give equal answers."""
    return np.random.default_rng(np.ravel(design.allocation))
