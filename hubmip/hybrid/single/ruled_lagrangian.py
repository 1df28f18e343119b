"""The smoothed Lagrangian with a dual for each rule.

A row on hubs joins the count rows when it is first broken. The dual of any other row moves by the
logarithm of the ratio of its two sides, as that of a capacity does.
"""

import numpy as np

from hubmip.costs import CostModel
from hubmip.errors import SolverError
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.rules import RegionRows
from hubmip.hybrid.single.sinkhorn import LARGEST_ERROR
from hubmip.hybrid.single.smoothed_lagrangian import SmoothedLagrangian
from hubmip.problem.rules import HUB
from hubmip.runtime.arrays import Floats

_AT_ONCE = 10  # rows on hubs that join in one step
_CLEAR = 0.01
_STEPS = 0.25, 2.0  # for a row of two terms, and the most for a longer one


def lagrangian_for(
    model: CostModel, region: Region, costs: Floats, opening_costs: Floats
) -> SmoothedLagrangian:
    kind = SmoothedLagrangian if model.rows is None else RuledLagrangian
    return kind(model, region, costs, opening_costs)


class RuledLagrangian(SmoothedLagrangian):
    """A warm start has the rules' duals after the clients' multipliers."""

    def __init__(
        self, model: CostModel, region: Region, costs: Floats, opening_costs: Floats
    ) -> None:
        super().__init__(model, region, costs, opening_costs)
        self._rules = RegionRows(model, region)
        rows = self._rules.rows
        self.multipliers, duals = np.split(self.multipliers, [model.n])
        self._duals = duals.copy() if len(duals) else np.zeros(len(rows))
        self._joined = np.empty(0, dtype=np.int64)
        self._join(np.flatnonzero(rows.is_on_hubs & (self._duals > 0)))
        sizes = np.abs(rows.coefficients) * (rows.clients != HUB) * self._rules.upper
        # Times the temperature, a dual of this size changes the odds of a row's clients by about e.
        units = rows.sums(sizes * self._traffic[rows.clients]) / rows.sums(sizes**2).clip(1e-100)
        self._steps = units * (rows.sums(sizes > 0) / 8).clip(*_STEPS)

    def step(self, temperature: float) -> Floats:
        rows, costs, opening_costs = self._rules.rows, self._costs, self._opening_costs
        earned = np.zeros((len(costs) + 1, len(opening_costs)))  # `HUB` is the last row
        duals = np.where(rows.is_on_hubs, 0.0, self._duals)
        np.add.at(earned, (rows.clients, rows.sites), duals[rows.row] * rows.coefficients)
        self._costs, self._opening_costs = costs - earned[:-1], opening_costs - earned[-1]
        z = super().step(temperature)
        self._costs, self._opening_costs = costs, opening_costs
        self._follow(np.vstack([z, self.opened])[rows.clients, rows.sites], temperature)
        return z

    @property
    def duals(self) -> tuple[Floats, Floats]:
        return np.append(self.multipliers, self._duals), self.load_duals

    def dualised(self, cut: Floats) -> Region:
        if not np.isfinite(self._duals).all():
            raise SolverError("The smoothed relaxation left the range of a float.")
        return self._rules.dualised(super().dualised(cut), self._duals)

    def _follow(self, shares: Floats, temperature: float) -> None:
        rows = self._rules.rows
        a, levels = rows.coefficients, rows.levels
        supply = rows.sums(a.clip(0) * shares) + (-levels).clip(0)
        demand = rows.sums((-a).clip(0) * shares) + levels.clip(0)
        floor = np.where(self._rules.is_local, 1e-300, 1e-3)  # a row on one hub scales with it
        errors = np.log(demand + floor) - np.log(supply + floor)
        steps = temperature * self._steps * errors.clip(-LARGEST_ERROR, LARGEST_ERROR)
        self._duals = (self._duals + steps).clip(0)
        self._duals[self._joined] = self._row_duals[len(self._levels) - len(self._joined) :]
        shortfalls = np.where(rows.is_on_hubs, demand - supply, 0.0)
        shortfalls[self._joined] = 0.0
        worst = np.argsort(-shortfalls, kind="stable")[:_AT_ONCE]
        self._join(np.sort(worst[shortfalls[worst] > _CLEAR]))

    def _join(self, numbers: np.ndarray) -> None:
        """`numbers` rise."""
        if len(numbers):
            rows = self._rules.rows.only(np.isin(np.arange(len(self._duals)), numbers))
            self._rows = np.vstack([self._rows, rows.dense(len(self.opened))])
            self._levels = np.append(self._levels, rows.levels)
            self._row_duals = np.append(self._row_duals, self._duals[numbers])
            self._joined = np.append(self._joined, numbers)
