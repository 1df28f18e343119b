"""Interchange search, in which every hub set that is tried gets its allocation and exact value."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.designs import best_of, design_of
from hubmip.heuristics.limited.search import LimitedSearch
from hubmip.heuristics.multiple.search import MultipleSearch
from hubmip.heuristics.neighbours import replacements, vacancies
from hubmip.heuristics.pairwise.allocation import nearest_slots, settle
from hubmip.heuristics.pairwise.routes import design_value
from hubmip.heuristics.single.search import SingleSearch
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Bools, Ints
from hubmip.runtime.control import Control

_RINGS = 0, 4, 12, 40  # of candidates for a hub's place, which are tried from the nearest outward
_CELLS = 2.5e7  # that one descent may spend, in pairs times hubs
_FEW_TRIALS = 10  # for each hub. With fewer, the search that knows no pairs goes first.
_REMEMBERED = 100_000  # values of hub sets


class PairwiseSearch:
    def __init__(self, model: CostModel) -> None:
        self._model = model
        plain = MultipleSearch if model.is_multiple else LimitedSearch
        self._plain = SingleSearch(model) if model.is_single else plain(model)  # knows no pairs
        self._values: dict[bytes, float] = {}

    def allocate(self, hubs: Ints, control: Control) -> Candidate | None:
        hubs = np.sort(hubs).astype(np.int64)
        uses = self._allocation(hubs, control)
        return None if uses is None else self._candidate(hubs, uses)

    def settled(self, hubs: Ints, slots: Ints, control: Control) -> Candidate | None:
        """The design in which client i uses `hubs[slots[i]]`, once its clients have settled."""
        model, slots = self._model, slots.reshape(self._model.n, -1).copy()
        settle(model, hubs, slots, control)
        if (np.bincount(slots[:, 0], model.outflows, len(hubs)) > model.load_limits[hubs]).any():
            return self.allocate(hubs, control)
        return self.evaluated(hubs, slots)

    def evaluated(self, hubs: Ints, slots: Ints) -> Candidate:
        return self._candidate(hubs, _uses(hubs, slots))

    def improve(self, start: Design, control: Control) -> Candidate | None:
        model, hubs = self._model, np.array(start.hubs)
        settled, trials = self._as_it_settles(start, control), _CELLS // (model.n**2 * len(hubs))
        is_large = trials < _FEW_TRIALS * len(hubs)
        if is_large and (rough := self._plain.improve(start, control)):
            hubs = min(hubs, np.array(rough.design.hubs), key=lambda h: self._value(h, control))
        least, moves = self._value(hubs, control), self._moves(hubs)
        while trials > 0 and not control.stopped and (other := next(moves, None)) is not None:
            trials, value = trials - 1, self._value(other, control)
            if value < least:
                hubs, least, moves = other, value, self._moves(other)
        return best_of(settled, self.allocate(hubs, control))

    def _as_it_settles(self, start: Design, control: Control) -> Candidate | None:
        model, hubs = self._model, np.array(start.hubs)
        if model.is_multiple or max(map(len, start.allocation)) > model.hubs_per_node:
            return None
        slots = nearest_slots(model, hubs)
        for i, used in enumerate(start.allocation):  # spare places go to the nearest other hubs
            own = hubs[model.client_at[hubs] == i]
            wanted = dict.fromkeys([*hubs.searchsorted([*own, *used]), *slots[i]])
            slots[i] = list(wanted)[: slots.shape[1]]
        return self.settled(hubs, slots, control)

    def _moves(self, hubs: Ints) -> Iterator[Ints]:
        model = self._model
        free = np.flatnonzero(~model.must_open[hubs]).tolist()
        candidates = {slot: replacements(model, hubs, slot) for slot in free}
        for inner, outer in pairwise(_RINGS):
            if model.p is None and inner == 0 and len(hubs) > 1:
                yield from (np.delete(hubs, slot) for slot in free)
            for slot in free:
                for site in candidates[slot][inner:outer]:
                    yield np.sort(np.append(np.delete(hubs, slot), site))
            if model.p is None and inner == 0:
                vacant = vacancies(model, hubs)
                for site in vacant[:: len(vacant) // _RINGS[-1] + 1]:
                    yield np.sort(np.append(hubs, site))

    def _value(self, hubs: Ints, control: Control) -> float:
        if (value := self._values.get(hubs.tobytes())) is None:
            uses = self._allocation(hubs, control)
            value = np.inf if uses is None else self._total(hubs, uses)
            if not control.stopped and len(self._values) < _REMEMBERED:
                self._values[hubs.tobytes()] = value
        return value

    def _allocation(self, hubs: Ints, control: Control) -> Bools | None:
        model = self._model
        if model.is_multiple:
            return np.ones((len(hubs), model.n), dtype=np.bool_)
        if not model.capacitated:
            slots = nearest_slots(model, hubs)
        elif packed := self._plain.allocate(hubs, control):
            slots = hubs.searchsorted(packed.design.allocation)
        else:
            return None
        settle(model, hubs, slots, control)
        return _uses(hubs, slots)

    def _total(self, hubs: Ints, uses: Bools) -> float:
        return design_value(self._model, hubs, uses) + float(self._model.opening_costs[hubs].sum())

    def _candidate(self, hubs: Ints, uses: Bools) -> Candidate:
        return Candidate(self._total(hubs, uses), design_of(hubs, uses))


def _uses(hubs: Ints, slots: Ints) -> Bools:
    uses = np.zeros((len(hubs), len(slots)), dtype=np.bool_)
    uses[slots.T, np.arange(len(slots))] = True
    return uses
