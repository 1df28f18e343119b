"""The Dantzig–Wolfe master of a task with fixed hubs, in its dual form (Kelley's cutting planes).

It mixes whole allocations, so that the mean loads keep to the vehicle limits and to the rows.
Room below a link's least count is paid for anyway, so its multiplier is at most the link's rate.
The LP only proposes multipliers, and any within their ranges give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from hubmip.errors import SolverError
from hubmip.hybrid.lp import LinearProgram
from hubmip.hybrid.vehicles.enumeration import Tariff
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.control import Control

_SCALE = 1e3  # the ceiling, in the LP's units
_LARGEST = 1e7
_ONE_TOO_MANY = 10  # the highest multiplier on a vehicle over a limit, in dearest vehicles
_OVERLOAD = 10  # and on a whole unit over a row's level, in ceilings


class Column(NamedTuple):
    slots: Ints
    cost: float  # unrounded
    loads: Floats  # of the links
    used: Floats  # of the rows


class Prices(NamedTuple):
    """No design of the task costs less than its spokes and links at these, plus `constant`."""

    spokes: Floats
    links: Floats  # none is negative
    constant: float
    magnitude: float  # of the constant's terms


class Master:
    def __init__(self, tariff: Tariff, ceiling: float) -> None:
        self._tariff, self._unit = tariff, ceiling / _SCALE
        vehicles = tariff.fleet.rates * tariff.fleet.size
        self._under, self._over = (tariff.least > 0) & (vehicles > 0), tariff.most < np.inf
        self._highest = np.concatenate(
            [
                vehicles[self._under],
                np.full(self._over.sum(), _ONE_TOO_MANY * vehicles.max()),
                np.full(len(tariff.levels), _OVERLOAD * ceiling),
            ]
        )
        self._lp = LinearProgram()
        self._lp.add_columns([-1.0], -np.inf, np.inf)
        highest = (self._highest / self._unit).clip(max=_LARGEST)
        self._lp.add_columns(np.zeros(len(highest)), 0, highest)
        self.columns: list[Column] = []
        self.value = np.inf
        self._multipliers, self._weights = np.zeros(len(highest)), np.ones(1)

    def add(self, column: Column) -> None:
        row = np.append(1.0, -self._excess(column)).clip(-_LARGEST, _LARGEST)
        row[np.abs(row) < 1e-9] = 0.0
        self._lp.add_dense_rows(-np.inf, min(column.cost / self._unit, _LARGEST), row[None])
        self.columns.append(column)

    def solve(self, control: Control) -> Prices:
        if not self._lp.solve(control):
            raise SolverError("HiGHS called an LP infeasible that cannot be.")
        self._multipliers = (self._lp.primal[1:] * self._unit).clip(0, self._highest)
        weights = (-self._lp.duals).clip(0)
        self._weights, self.value = weights / weights.sum(), -self._lp.value * self._unit
        return self.prices

    @property
    def prices(self) -> Prices:
        tariff, fleet = self._tariff, self._tariff.fleet
        under, over, rows = np.split(
            self._multipliers, np.cumsum([self._under.sum(), self._over.sum()])
        )
        links = tariff.transfers.copy()
        links[self._under] -= under / fleet.size
        links[self._over] += over / fleet.most_load
        paid = (under * tariff.least[self._under]).sum()
        spare = (over * tariff.most[self._over]).sum() + (rows * tariff.levels).sum()
        spokes = tariff.spokes + np.einsum("ikr,r->ik", tariff.uses, rows)
        return Prices(spokes, links.clip(0), float(paid - spare), float(paid + spare))

    def priced(self, column: Column) -> float:
        return float(column.cost + (self._multipliers * self._excess(column)).sum())

    def heaviest(self) -> Ints:
        """The allocation that weighs most in the solution."""
        return self.columns[self._weights.argmax()].slots

    def basis(self) -> np.ndarray:
        """The allocations in the solution."""
        return np.array([column.slots for column, _ in self._mixed()], dtype=np.int16)

    def mean_loads(self) -> Floats:
        return np.sum([weight * column.loads for column, weight in self._mixed()], axis=0)

    def mean_allocation(self) -> Floats:
        ones = np.eye(len(self._under))
        return np.sum([weight * ones[column.slots] for column, weight in self._mixed()], axis=0)

    def _mixed(self) -> list[tuple[Column, float]]:
        return [(self.columns[c], self._weights[c]) for c in np.flatnonzero(self._weights)]

    def _excess(self, column: Column) -> Floats:
        """By how much it breaks each limit."""
        tariff, fleet = self._tariff, self._tariff.fleet
        return np.concatenate(
            [
                (tariff.least - column.loads / fleet.size)[self._under],
                (column.loads / fleet.most_load - tariff.most)[self._over],
                column.used - tariff.levels,
            ]
        )
