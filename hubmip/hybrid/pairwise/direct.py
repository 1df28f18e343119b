"""The work on a task of single allocation where pairs may go direct.

No geometry suggests good duals for such costs. So entropic smoothing finds them for each pair, the
task keeps them, and the LP's cuts stay near them.
"""

from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.errors import SolverError
from hubmip.heuristics.pairwise.routes import dearest_route
from hubmip.hybrid.pairwise.sinkhorn import PairDuals
from hubmip.hybrid.single.node_processing import NodeProcessing
from hubmip.hybrid.single.region import Region, WarmStart
from hubmip.hybrid.single.ruled_lagrangian import lagrangian_for
from hubmip.runtime.arrays import Floats
from hubmip.runtime.control import Control

_FIRST_TEMPERATURES = np.geomspace(0.06, 0.012, 20)  # as shares of the ceiling
_TEMPERATURE = 0.1  # as a share of the gap
_STEPS = 10  # between two bounds
_ROUNDS = 12
_TAIL = 0.15  # the share of the gap that a round must close


class PairCuts:
    def __init__(self, model: CostModel) -> None:
        self._model = model

    def cut_at(self, region: Region, z: Floats, ceiling: float, control: Control) -> Floats:
        return PairDuals(self._model, region).cut(control, z)


class DirectProcessing(NodeProcessing):
    def processed(self) -> list[Region] | None:
        work = self.work
        work.fix_variables(1)
        if not work.is_settled and work.model.outflows.any():
            self._smooth()
        first = work.fix_variables(0)
        return None if work.is_settled else self.children_by_lp(first)

    def _smooth(self) -> None:
        """Cool for as long as the bound gains."""
        work, gap, best = self.work, np.inf, self.work.fix_variables(0)
        scale = min(
            work.ceiling, 2 * dearest_route(work.model) * work.model.outflows.sum() or np.inf
        )
        temperatures = scale * _FIRST_TEMPERATURES
        if work.region.warm:
            temperatures = min(_TEMPERATURE * work.gap, temperatures[-1]) * np.geomspace(
                1.5, 1, _STEPS
            )
        for _ in range(_ROUNDS):
            z = self._steps(temperatures)
            self.rounding.improve(work.region, z, work.incumbent, work.control)
            latest = work.fix_variables(1)
            best = latest if latest.bound > best.bound else best
            before, gap = gap, work.ceiling - latest.bound
            if work.is_settled or before - gap < _TAIL * gap:
                break
            last = temperatures[-1]
            temperatures = np.geomspace(last, np.clip(_TEMPERATURE * gap, last / 3, last), _STEPS)
        work.return_to(best)

    def _steps(self, temperatures: Floats) -> Floats:
        """The region takes a new cut, multipliers and warm start."""
        model, region, control = self.work.model, self.work.region, self.work.control
        duals = PairDuals(model, region)
        costs = duals.costs()
        choice = lagrangian_for(model, region, costs[:-1], costs[-1])
        for temperature in temperatures / model.outflows.sum():
            z = choice.step(temperature)
            duals.follow(z, temperature, control)
            choice.change_costs(duals.costs()[:-1], z)
        if not all(np.isfinite(x).all() for x in (duals.u, choice.multipliers, choice.row_duals)):
            raise SolverError("The smoothed relaxation left the range of a float.")
        warm, cut = WarmStart(duals.u, *choice.duals), duals.cut(control)
        choice.change_costs(cut[:-1], z)
        z = np.vstack([z, np.zeros(len(region.hubs))])
        z[region.opening] = choice.opened
        self.work.region = replace(choice.dualised(cut), warm=warm)
        return z
