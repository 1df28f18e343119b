"""The work on a task whose hubs are fixed: a bound, a short enumeration, and branching.

The task limits each link's number of vehicles. Those limits, the capacities and the rules are
dualised, which leaves a semi-assignment problem with other prices on the links.
"""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.errors import SolverError
from hubmip.heuristics.vehicles.loads import link_loads
from hubmip.hybrid.selection import ROUNDING
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.rounding import completed
from hubmip.hybrid.tree.task import Incumbent, Task
from hubmip.hybrid.tuning import Tuning
from hubmip.hybrid.vehicles.enumeration import enumerated
from hubmip.hybrid.vehicles.master import Column, Master, Prices
from hubmip.hybrid.vehicles.messages import Dual, descend, pass_messages
from hubmip.hybrid.vehicles.reduction import reduced
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.control import Control

_COLUMNS = 40  # that one task generates
_BOUNDS = 3  # by messages, each of which may find a column that the descent missed
_PASSES = 40  # of messages
_TAIL = 0.02  # the share of the gap that a column, a pass or a branch must promise


class _Bounded(NamedTuple):
    bound: float
    offset: float  # what the bound adds to the beliefs
    dual: Dual


class FixedHubs:
    def __init__(
        self,
        model: CostModel,
        tuning: Tuning,
        task: Task,
        region: Region,
        incumbent: Incumbent,
        above_all: float,
    ) -> None:
        self._model, self._tuning, self._task, self._region = model, tuning, task, region
        self._incumbent, self._above_all = incumbent, above_all
        reduction = reduced(model, region, task, 2 * above_all)
        self._free, self._group, self._allowed, self._assignment, self._tariff = reduction

    @property
    def _ceiling(self) -> float:
        return min(self._incumbent.value, self._above_all)

    def children(self, control: Control) -> list[Task]:
        region, tariff = self._region, self._tariff
        if (tariff.least > tariff.most).any() or (tariff.levels < 0).any():
            return []
        if (region.count_rows.sum(axis=1) < region.count_levels).any() or self._ceiling <= 0:
            return []
        master = Master(tariff, self._ceiling)
        for slots in self._inherited():
            master.add(self._column(slots))
        bounded = self._bounded(master, control)
        if bounded.bound >= self._incumbent.cutoff:
            return [self._task.raised(bounded.bound)]
        if self._is_enumerated(bounded):
            return []
        kept, state = self._kept(bounded), {"columns": master.basis()[:, self._group]}
        parts = self._by_vehicles(master, bounded, kept) or self._by_client(master, kept)
        return [self._task.child(bounded.bound, **state, **part) for part in parts]

    def _inherited(self) -> Ints:
        """The parent's allocations, with each client at its cheapest hub where they do not fit."""
        cheapest = np.where(self._allowed, self._tariff.spokes, np.inf).argmin(axis=1)
        if "columns" not in self._task.state:
            return cheapest[None]
        old, p = self._task.state["columns"][:, self._free], len(self._region.hubs)
        slots = np.tile(cheapest, (len(old), 1))
        slots[:, p:] = np.where(
            self._allowed[p + np.arange(len(self._free)), old], old, slots[:, p:]
        )
        return slots

    def _column(self, slots: Ints) -> Column:
        """The allocation is offered too, if it may be the best so far."""
        tariff, late, groups = self._tariff, self._assignment.late, np.arange(len(slots))
        loads = link_loads(self._assignment.flows, slots, len(self._region.hubs))
        cost = tariff.spokes[groups, slots].sum() + (tariff.transfers * loads).sum()
        if len(late):
            cost += self._ceiling * late[groups[:, None], groups, slots[:, None], slots].sum() / 2
        used, best = tariff.uses[groups, slots].sum(axis=0), self._incumbent.best
        is_better = best is None or cost + tariff.fleet.empty_cost(loads) < best.value
        if is_better and (used <= tariff.levels).all():
            self._incumbent.offer(completed(self._model, self._region, slots[self._group]))
        return Column(slots, cost, loads, used)

    def _bounded(self, master: Master, control: Control) -> _Bounded:
        """Column generation. A descent finds the columns, and only messages give a bound."""
        choices, found = self._assignment.choices, []
        messages = np.zeros((len(choices), *choices.shape))
        for _ in range(_BOUNDS):
            while True:
                try:
                    prices = master.solve(control)
                except SolverError:  # any prices give a bound
                    prices = master.prices
                    break
                if not self._adds_column(master, prices, master.heaviest()):
                    break
            found.append(bounded := self._dual_bound(prices, messages.copy(), master, control))
            messages = bounded.dual.messages
            slots = choices[np.arange(len(choices)), bounded.dual.beliefs.argmin(axis=1)]
            if bounded.bound >= self._incumbent.cutoff or not self._adds_column(
                master, prices, slots
            ):
                break
        return max(found, key=lambda bounded: bounded.bound)

    def _adds_column(self, master: Master, prices: Prices, start: Ints) -> bool:
        slots = start.copy()
        descend(self._assignment, prices.spokes, prices.links, self._ceiling, slots)
        column, gap = self._column(slots), abs(self._ceiling - master.value)
        pays = master.priced(column) < master.value - _TAIL * gap - 1e-9 * self._ceiling
        if pays := pays and len(master.columns) < _COLUMNS:
            master.add(column)
        return pays

    def _dual_bound(
        self, prices: Prices, messages: Floats, master: Master, control: Control
    ) -> _Bounded:
        _, choices, counts, _ = self._assignment
        cap = 2 * (self._ceiling + prices.magnitude)
        beliefs = np.take_along_axis(prices.spokes, choices, axis=1).clip(max=cap) + messages.sum(1)
        is_choice = np.arange(choices.shape[1]) < counts[:, None]
        dual = Dual(prices.links, cap, messages, np.where(is_choice, beliefs, np.inf))
        bound, aim = -np.inf, min(master.value, self._ceiling)
        for _ in range(_PASSES):
            control.check()
            before, bound = bound, pass_messages(self._assignment, dual) + prices.constant
            room = _TAIL * (self._ceiling - bound)
            if bound >= self._ceiling or aim - bound < room or bound - before < room / 4:
                break
        sizes = np.abs(dual.beliefs[is_choice]).sum() + np.abs(messages).max()
        margin = ROUNDING * (len(choices) * sizes + prices.magnitude)
        return _Bounded(bound - margin, prices.constant - margin, dual)

    def _is_enumerated(self, bounded: _Bounded) -> bool:
        """Whether a short search has settled the task."""
        slots, budget = np.full(len(self._allowed), -1), self._tuning.enumeration_work
        is_complete = enumerated(
            self._assignment,
            bounded.dual,
            self._tariff,
            bounded.offset,
            self._ceiling,
            budget,
            slots,
        )
        if slots[0] < 0:
            return is_complete
        column = self._column(slots)  # within the rows' slack, it may yet be refused
        value = column.cost + self._tariff.fleet.empty_cost(column.loads)
        return is_complete and self._incumbent.value <= value * (1 + 10 * ROUNDING)

    def _kept(self, bounded: _Bounded) -> Bools:
        """The allocations that the beliefs do not rule out."""
        beliefs, choices = bounded.dual.beliefs, self._assignment.choices
        bounds = bounded.bound + beliefs - beliefs.min(axis=1, keepdims=True)
        kept = np.zeros_like(self._allowed)
        np.put_along_axis(kept, choices, bounds < self._ceiling, axis=1)
        return np.vstack([kept[self._group], self._region.allowed[-1]])

    def _by_vehicles(
        self, master: Master, bounded: _Bounded, kept: Bools
    ) -> list[dict[str, np.ndarray]]:
        """Branch on the link whose last vehicle, in the master's solution, is most in doubt."""
        tariff, needed = self._tariff, master.mean_loads() / self._tariff.fleet.most_load
        filled = needed % 1
        is_open = (tariff.least < needed) & (needed < tariff.most) & (filled > 1e-6)
        waste = tariff.fleet.rates * tariff.fleet.size * (1 - filled) * is_open
        if waste.sum() <= _TAIL * max(self._ceiling - bounded.bound, 0.0):
            return []
        if (region := self._region.narrowed(self._model, kept)) is None:
            return []
        link = np.unravel_index((waste * np.sqrt(filled)).argmax(), waste.shape)
        more, fewer = tariff.least.copy(), tariff.most.copy()
        more[link], fewer[link] = np.ceil(needed[link]), np.floor(needed[link])
        state = region.pack()
        return [state | {"most_vehicles": fewer}, state | {"least_vehicles": more}]

    def _by_client(self, master: Master, kept: Bools) -> list[dict[str, np.ndarray]]:
        """Branch on a heavy client that the master's solution shares between hubs."""
        free, z = self._free, master.mean_allocation()[len(self._region.hubs) :]
        doubt = (1.01 - z.max(axis=1)) * self._model.traffic[free] * (kept[free].sum(axis=1) > 1)
        place = doubt.argmax()
        sides = np.stack([kept, kept])
        is_main = np.arange(z.shape[1]) == z[place].argmax()
        sides[:, free[place]] &= [is_main, ~is_main]
        return [part.pack() for side in sides if (part := self._region.narrowed(self._model, side))]
