"""The choice of hubs and allocations in `lagrangian`, smoothed at a temperature.

A hub takes a share of each client, and opens by a share. Both are logistic functions of the gain.
"""

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.selection import soft_selection
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.sinkhorn import EXPONENT_RANGE, LARGEST_ERROR
from hubmip.runtime.arrays import Floats

_MOMENTUM, _MULTIPLIER_STEP = 0.3, 0.8
_LOAD_STEP = 2.0
_SMALLEST_HUB = 0.4  # of the mean traffic. Treating none as smaller keeps the steps stable.
_LEAST_EXPONENT = -EXPONENT_RANGE / 3  # two such shares and a weight still multiply to a float


class SmoothedLagrangian:
    """`multipliers`, `load_duals` and `row_duals` belong to clients, capacities and rows."""

    def __init__(
        self, model: CostModel, region: Region, costs: Floats, opening_costs: Floats
    ) -> None:
        """`opening_costs` are those of the hubs without a client of their own."""
        warm = region.warm
        self.multipliers = warm.multipliers if warm else _first_multipliers(region, costs)
        self.load_duals = warm.load_duals if warm else np.zeros(len(region.hubs))
        self.opened = np.full(len(region.hubs), region.least_hubs / len(region.hubs))
        self._model, self._region, self._costs = model, region, costs
        self._opening_costs = opening_costs
        self._traffic = model.traffic + 1e-3 * model.traffic.mean()
        self._velocity = np.zeros(model.n)
        self._forced = region.forced
        self._certain = region.allowed[:-1] & ~region.undecided[:, None]
        self._certain |= model.own_clients(region.hubs).T
        everywhere = np.ones(len(region.hubs))
        self._rows = np.ascontiguousarray([*region.count_rows, everywhere, -everywhere])
        self._levels = np.append(1.0 * region.count_levels, [region.least_hubs, -region.most_hubs])
        self._row_duals = np.zeros(len(self._levels))

    @property
    def row_duals(self) -> Floats:
        return self._row_duals[: len(self._region.count_levels)]

    def step(self, temperature: float) -> Floats:
        """The allocation at the present duals, which then move toward meeting their rows."""
        temperatures = temperature * self._traffic
        taken, worth = self._taken(temperatures)
        worth -= self._opening_costs
        if self._model.capacitated:
            worth += self._charge_loads(taken, temperature)
        least = _SMALLEST_HUB * temperatures.sum() / max(self.opened.sum(), 1)
        sizes = _weighted(temperatures, taken).clip(least)
        self.opened = soft_selection(
            worth, sizes, self._forced, self._rows, self._levels, self._row_duals
        )
        z = taken * self.opened
        served = z.sum(axis=1)
        self._velocity = _MOMENTUM * self._velocity - _MULTIPLIER_STEP * temperatures * _error(
            served
        )
        self.multipliers = self.multipliers + self._velocity
        return z / served[:, None]

    @property
    def duals(self) -> tuple[Floats, Floats]:
        """The multipliers and the capacities' duals, for a warm start."""
        return self.multipliers, self.load_duals

    def dualised(self, cut: Floats) -> Region:
        """The region with this cut, and the present multipliers and duals."""
        return self._region.with_duals(cut, self.multipliers, self.row_duals)

    def change_costs(self, costs: Floats, z: Floats) -> None:
        """Each client's multiplier moves as its cost does at the allocation z."""
        self.multipliers = self.multipliers + np.einsum("ik,ik->i", costs - self._costs, z)
        self._costs = costs

    def _taken(self, temperatures: Floats) -> tuple[Floats, Floats]:
        """The share of each client that each hub would take if it were open, and what it gains."""
        gains = self.multipliers[:, None] - self._costs
        if self._model.capacitated:
            gains -= self._model.outflows[:, None] * self.load_duals
        gains = np.where(self._region.allowed[:-1], gains / temperatures[:, None], -EXPONENT_RANGE)
        softened = gains.clip(0) + np.log1p(np.exp(-np.minimum(np.abs(gains), 40)))
        softened = np.where(self._certain, gains, softened)
        return np.exp((gains - softened).clip(_LEAST_EXPONENT)), _weighted(temperatures, softened)

    def _charge_loads(self, taken: Floats, temperature: float) -> Floats:
        """What each hub's dual earns on its capacity. The duals then rise where hubs overflow."""
        model, outflows = self._model, self._model.outflows
        limits = model.load_limits[self._region.hubs].clip(1e-9 * outflows.sum(), outflows.sum())
        earned, error = self.load_duals * limits, _error(_weighted(outflows, taken) / limits)
        self.load_duals = (self.load_duals + _LOAD_STEP * temperature * error).clip(0)
        return earned


def _first_multipliers(region: Region, costs: Floats) -> Floats:
    """Multipliers at which about one of the open hubs takes each client."""
    allowed = region.allowed[:-1]
    ranked = np.sort(np.where(allowed, costs, np.inf), axis=1)
    return ranked[np.arange(len(costs)), allowed.sum(axis=1) // (region.least_hubs + 1)]


def _weighted(weights: Floats, matrix: Floats) -> Floats:
    return np.einsum("i,ik->k", weights, matrix)


def _error(ratios: Floats) -> Floats:
    return np.log(ratios.clip(np.exp(-LARGEST_ERROR), np.exp(LARGEST_ERROR)))
