"""From hubs or a design to a state, and from its local optimum back to a design."""

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.designs import single_design, with_own_hubs
from hubmip.heuristics.fitness import allocation_value
from hubmip.heuristics.single.allocation import settle
from hubmip.heuristics.single.descent import Descent
from hubmip.heuristics.single.state import State, standing, state_of
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control


class SingleSearch:
    def __init__(self, model: CostModel) -> None:
        self._model = model
        self._costs = model.costs

    def allocate(self, hubs: Ints, control: Control) -> Candidate | None:
        state = self._nearest(np.sort(hubs).astype(np.int64))
        settle(self._costs, state, control)
        return self._candidate(state)

    def settled(self, hubs: Ints, slots: Ints, control: Control) -> Candidate | None:
        """The design in which client i uses `hubs[slots[i]]`, once its clients have settled."""
        state = state_of(self._costs, hubs, slots)
        settle(self._costs, state, control)
        return self._candidate(state)

    def descend(self, hubs: Ints, control: Control) -> Candidate | None:
        descent = Descent(self._model, self._nearest(hubs), control)
        return self._candidate(descent.nearby())

    def improve(self, start: Design, control: Control) -> Candidate | None:
        hubs = np.array(start.hubs)
        if all(len(used) == 1 for used in start.allocation):
            slots = np.searchsorted(hubs, [k for (k,) in start.allocation])
            state = state_of(self._costs, hubs, slots)
        else:
            state = self._nearest(hubs)
        return self._candidate(Descent(self._model, state, control).widely())

    def _nearest(self, hubs: Ints) -> State:
        slots = self._model.spoke_costs(hubs).argmin(axis=0)
        return state_of(self._costs, hubs, with_own_hubs(self._costs.client_at, hubs, slots))

    def _candidate(self, state: State) -> Candidate | None:
        if standing(self._costs, state)[0] > 0:
            return None
        value = allocation_value(self._costs, state.hubs, state.slots)
        value += self._costs.opening_costs[state.hubs].sum()
        return Candidate(float(value), single_design(state.hubs, state.slots))
