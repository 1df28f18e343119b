"""A descent over hub sets that keep the rules, each allocated by the family's own search."""

from typing import Any

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.designs import best_of, single_design, with_own_hubs
from hubmip.heuristics.fitness import allocation_value
from hubmip.heuristics.ruled.allocation import settle_within
from hubmip.heuristics.ruled.exchanges import exchanges, repaired, violation
from hubmip.heuristics.single.state import spare_room, state_of
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control

_TRIES = 3, 16  # hub sets that are allocated before a descent ends: a short one, and a full one


class RuledSearch:
    """A design that still breaks a rule comes back as `CostModel.judged` values it."""

    def __init__(self, model: CostModel, plain: Any) -> None:
        """`plain` is the search that knows no rules."""
        assert model.rows is not None
        self._model, self._rows, self._plain = model, model.rows, plain

    def allocate(self, hubs: Ints, control: Control) -> Candidate | None:
        found = self._plain.allocate(hubs, control)
        if found is None:
            return None
        if self._rows.is_on_hubs.all() or not self._rows.violation(found.design):
            return self._model.judged(found)
        return self._reallocated(found.design, control)

    def settled(self, hubs: Ints, slots: Ints, control: Control) -> Candidate | None:
        """The design in which client i uses `hubs[slots[i]]`, once its clients have settled."""
        model = self._model
        if violation(self._rows.on_hubs, hubs):
            return None
        if self._rows.is_on_hubs.all() and hasattr(self._plain, "settled"):
            return self._plain.settled(hubs, slots, control)
        state = state_of(model.costs, hubs, slots)
        settle_within(model, self._rows, state, control)
        if (spare_room(model.costs, state) < 0).any():
            return None
        if hasattr(self._plain, "evaluated"):  # costs that the shifts above did not know
            found = self._plain.evaluated(hubs, slots[:, None])
            return found and model.judged(found)
        value = allocation_value(model.costs, hubs, slots) + model.opening_costs[hubs].sum()
        return model.judged(Candidate(float(value), single_design(hubs, slots)))

    def completed(self, hubs: Ints, hub_of: Ints, control: Control) -> Candidate | None:
        """As `allocate`, but from `hub_of`, which has a site for some clients and -1 for others."""
        if (hub_of < 0).all():
            return self.allocate(hubs, control)
        nearest = self._model.spoke_costs(hubs).argmin(axis=0)
        slots = np.where(hub_of < 0, nearest, np.searchsorted(hubs, hub_of))
        return self.settled(hubs, with_own_hubs(self._model.client_at, hubs, slots), control)

    def descend(self, hubs: Ints, control: Control) -> Candidate | None:
        return self._descent(np.sort(hubs), None, _TRIES[0], control)

    def improve(self, start: Design, control: Control) -> Candidate | None:
        hubs, found = np.array(start.hubs), None
        if self._model.family == "single" and max(map(len, start.allocation)) == 1:
            found = self._reallocated(start, control)
        found = self._descent(hubs, found, _TRIES[1], control)
        free = self._plain.improve(found.design if found else start, control)
        return best_of(found, free and self._model.judged(free))

    def _reallocated(self, design: Design, control: Control) -> Candidate | None:
        hubs = np.array(design.hubs)
        slots = np.searchsorted(hubs, np.ravel(design.allocation))
        return self.settled(hubs, slots, control) or self._model.judged(Candidate(np.inf, design))

    def _descent(
        self, hubs: Ints, best: Candidate | None, tries: int, control: Control
    ) -> Candidate | None:
        model, rows = self._model, self._rows.on_hubs
        hubs = repaired(model, rows, hubs, control)
        best, tried = best_of(best, self.allocate(hubs, control)), {hubs.tobytes()}
        while True:
            fresh = [h for h in exchanges(model, rows, hubs, control) if h.tobytes() not in tried]
            for hubs in fresh[:tries]:
                tried.add(hubs.tobytes())
                found = None if control.stopped else self.allocate(hubs, control)
                if best_of(best, found) is not best:
                    best = found
                    break
            else:
                return best
