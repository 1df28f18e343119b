"""Exchanging hubs, with multiple allocation to tell which exchanges are worth allocating."""

from collections.abc import Iterator

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.limited.allocation import allocated, evaluated
from hubmip.heuristics.multiple.search import MultipleSearch
from hubmip.heuristics.neighbours import nearest, vacancies
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control

_NEAR = 5  # candidates for a hub's place
_CELLS = 3e9  # that one descent may spend on allocations


class LimitedSearch:
    def __init__(self, model: CostModel) -> None:
        self._model = model
        self._unlimited = MultipleSearch(model)

    def allocate(self, hubs: Ints, control: Control) -> Candidate:
        return allocated(self._model, np.sort(hubs).astype(np.int64), control)

    def descend(self, hubs: Ints, control: Control) -> Candidate:
        return self.allocate(np.array(self._unlimited.descend(hubs, control).design.hubs), control)

    def improve(self, start: Design, control: Control) -> Candidate:
        model = self._model
        moved = self._unlimited.improve(start, control).design.hubs
        found = [self.allocate(np.array(hubs), control) for hubs in sorted({start.hubs, moved})]
        if max(map(len, start.allocation)) <= model.hubs_per_node:
            found.append(evaluated(model, *_slots(start, model.hubs_per_node)))
        best = min(found, key=lambda candidate: candidate.value)
        trials = _CELLS / (model.n**2 * len(moved) * model.hubs_per_node * 10)
        exchanges = self._exchanges(best.design)
        while trials >= 1 and not control.stopped and (hubs := next(exchanges, None)) is not None:
            trials -= 0.05
            if self._unlimited.allocate(hubs, control).value < best.value:
                trials, other = trials - 1, self.allocate(hubs, control)
                if other.value < best.value:
                    best, exchanges = other, self._exchanges(other.design)
        return best

    def _exchanges(self, design: Design) -> Iterator[Ints]:
        model, hubs = self._model, np.array(design.hubs)
        for hub in hubs[~model.must_open[hubs]]:
            for site in nearest(model, hub, vacancies(model, hubs), _NEAR):
                yield np.where(hubs == hub, site, hubs)


def _slots(design: Design, r: int) -> tuple[Ints, Ints]:
    """A client with fewer than r hubs repeats them."""
    hubs = np.array(sorted(design.hubs))
    return hubs, np.searchsorted(hubs, [(used * r)[:r] for used in design.allocation])
