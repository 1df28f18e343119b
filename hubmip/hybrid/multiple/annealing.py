"""Smoothing in stages, at a temperature that falls with the gap, and reduced cost fixing.

Most pairs of a real network carry little flow. The first stages only have to find where the hubs
are, so they leave those pairs out.
"""

from collections.abc import Callable

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.multiple.benders_cuts import flows_to_route
from hubmip.hybrid.multiple.choices import Choices
from hubmip.hybrid.multiple.smoothed_relaxation import SmoothedRelaxation, Warm
from hubmip.hybrid.tree.task import Incumbent, Task
from hubmip.runtime.arrays import Floats
from hubmip.runtime.control import Control

_FIRST_TEMPERATURE = 0.02  # in mean unit costs
_TEMPERATURE = 0.08  # as a share of the gap
_COOLING = 0.5
_STEPS = 24  # in a stage, which ends with a bound
_STAGES = 14
_TAIL = 0.2  # the share of the gap that two stages must close, or one if an LP can go on
_COLDEST = 1e-8
_LEFT_OUT = 0.1, 0.004  # shares of the flow: in the first stage, and the least worth leaving out
_FEWER = 0.6  # the share of the pairs that may remain, for that to pay


class Annealing:
    """`bound` and `choices` are valid whenever the work is stopped."""

    def __init__(
        self, model: CostModel, task: Task, choices: Choices, incumbent: Incumbent
    ) -> None:
        state, self._incumbent = task.state, incumbent
        self.bound, self.choices = task.bound, choices.alive()
        self._temperature, self._is_before_lp = _FIRST_TEMPERATURE, model.is_multiple
        self._model, self._left_out = model, 0.0
        start: Warm | Floats
        if len(state.get("warm_lists", ())):
            start, least_flow = Warm(*(state[f"warm_{name}"] for name in Warm._fields)), 0.0
            self._temperature = min(
                float(state["warm_temperature"][0]) / _COOLING, _FIRST_TEMPERATURE
            )
        else:
            start = _around_incumbent(model, choices, incumbent)
            least_flow = self._leaving_out(_LEFT_OUT[0])
        self.relaxed = SmoothedRelaxation(model, choices, start, incumbent.value, least_flow)

    def run(self, control: Control, between: Callable[[], None]) -> bool:
        """Until the bound stalls. False if no design in the task can beat the incumbent."""
        incumbent, relaxed, bounds = self._incumbent, self.relaxed, [-np.inf, self.bound]
        aim = self._temperature
        for _ in range(_STAGES):
            coldest = max(min(aim, self._temperature), _COOLING * self._temperature, _COLDEST)
            relaxed.ascend(np.geomspace(self._temperature, coldest, _STEPS), control)
            self._temperature, found = coldest, relaxed.bounds(control)
            self.bound = max(self.bound, found.bound)
            left = self.choices.narrowed(
                found.at_zero >= incumbent.value, found.at_one >= incumbent.value
            )
            if left is None:
                return False
            self.choices = left.alive()
            relaxed.narrow(left, found)
            between()
            bounds.append(self.bound)
            gap = incumbent.value - self.bound
            aim = _TEMPERATURE * gap / incumbent.value
            is_whole = not self._left_out
            relaxed.admit(self._leaving_out(min(self._left_out / 2.5, gap / incumbent.value / 4)))
            if self.bound >= incumbent.cutoff or (is_whole and self._has_stalled(bounds, gap, aim)):
                break
        return True

    def _leaving_out(self, share: float) -> float:
        """The flow below which the pairs carry at most this share of all; or 0 to keep them."""
        self._left_out = 0.0
        if share < _LEFT_OUT[1]:
            return 0.0
        flows = flows_to_route(self._model)
        flows = np.sort(flows[flows > 0])
        least_flow = float(flows[flows.cumsum().searchsorted(share * flows.sum())])
        self._left_out = share if np.mean(flows >= least_flow) < _FEWER else 0.0
        return least_flow if self._left_out else 0.0

    def _has_stalled(self, bounds: list[float], gap: float, aim: float) -> bool:
        if self._is_before_lp and self._temperature < 4 * aim:
            return 0 < bounds[-1] - bounds[-2] < _TAIL * gap or bounds[-1] == bounds[-3]
        return self._temperature < 1.5 * aim + _COLDEST and bounds[-1] - bounds[-3] < _TAIL * gap

    def pack(self) -> dict[str, np.ndarray]:
        """What lets a task start from here."""
        state = self.relaxed.warm._asdict() | {"temperature": np.array([self._temperature])}
        return {f"warm_{name}": array for name, array in state.items()}


def _around_incumbent(model: CostModel, choices: Choices, incumbent: Incumbent) -> Floats:
    """A y that is half the incumbent's, and half spread over the sites."""
    assert incumbent.best is not None
    hubs = incumbent.best.design.hubs
    traffic = np.sqrt(model.traffic[model.nearest_client[choices.hubs]]) + 1e-300
    return (np.isin(choices.hubs, hubs) + len(hubs) * (traffic / traffic.sum())) / 2
