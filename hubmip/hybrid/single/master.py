"""The restricted master LP of a region, on its most promising allocations.

    min  cut₀·z + η    with    η ≥ (cutₜ − cut₀)·z  for each aggregated cut t,
    one hub for each client,  z[i,k] ≤ open[k],  the hub count,  the count rows,  the capacities,
    the rules.

It only finds multipliers and points to cut at. Bounds come from `lagrangian`, over the whole
region, so neither a column left out nor a tolerance of HiGHS can make one invalid.
"""

import numpy as np

from hubmip.errors import SolverError
from hubmip.hybrid.lp import LinearProgram
from hubmip.hybrid.single.lagrangian import Knapsacks
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.rules import RegionRows
from hubmip.runtime.arrays import Bools, Floats
from hubmip.runtime.control import Control

_SCALE = 1e3  # the ceiling, in the LP's units
_UNSERVED = 1e5  # the cost of a client without a hub or a missed row, which keeps the LP feasible
_UNPRICED = 2e3  # of a missed rule where columns are left out, so that its dual stays of use
_LARGEST = 1e7
_DUST = 1e-7
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}  # steepest edge starts anew after every cut


def restricted_columns(region: Region, bounds: Floats, proven: list[int]) -> Bools:
    """The allocations with the least bounds, and enough others for the LP to be worth solving.

    The `proven` hubs, which earlier LPs opened, count as being as promising as any.
    """
    if region.size <= region.column_limit:
        return region.allowed
    bounds = np.where(region.allowed, np.maximum(bounds, bounds[region.opening]), np.inf)
    opening = bounds[region.opening]
    ranked = np.argsort(opening)
    wanted = np.isin(region.hubs, proven) | region.forced
    wanted[ranked[: region.least_hubs]] = True
    for cluster, level in zip(region.count_rows, region.count_levels, strict=True):
        inside = cluster[ranked] != 0
        needed = (
            ranked[inside][:level] if level > 0 else ranked[~inside][: region.least_hubs + level]
        )
        wanted[needed] = True
    bounds[:, wanted] -= opening[wanted] - opening.min()
    columns = bounds <= np.partition(bounds.ravel(), region.column_limit)[region.column_limit]
    is_in = columns[region.opening]
    bounds[:, ~is_in] = np.inf
    columns |= bounds <= np.partition(bounds, 1, axis=1)[:, 1:2]  # each client's best two
    return columns & region.allowed & is_in


class Master:
    def __init__(
        self,
        region: Region,
        sacks: Knapsacks,
        columns: Bools,
        ceiling: float,
        rules: RegionRows | None = None,
    ) -> None:
        self._region, self._rules = region, rules
        self._unit = ceiling / _SCALE
        self._free = np.flatnonzero(sacks.undecided)
        free = region.allowed & np.append(sacks.undecided, False)[:, None]
        free[-1] = region.allowed[-1] & ~region.forced
        self._clients, self._columns = np.nonzero(columns & free)
        self._opens = region.clients_at[self._columns] % len(free) == self._clients
        self._settled = region.allowed & ~free
        self._anchor = np.where(region.allowed, region.cut, np.inf)[:-1].argmin(axis=1)
        self._cuts: list[Floats] = []
        self._lp = LinearProgram(**_DEVEX)
        self._costs, self._constant = self._linear(region.cut)
        self._lp.add_columns(self._costs, 0, 1)
        self._lp.add_columns([1.0], 0, np.inf)
        self._lp.add_columns(np.full(len(self._free), _UNSERVED), 0, np.inf)
        self._add_assignment_rows()
        self._add_hub_rows(sacks)
        self._first_count_row = self._lp.highs.getNumRow()
        self._add_count_rows(sacks)
        self._first_rule = self._lp.highs.getNumRow()
        if rules is not None:
            variables = np.full(free.shape, -1)
            variables[self._clients, self._columns] = np.arange(self.size)
            penalty = _UNSERVED if self.size == free.sum() else _UNPRICED
            self._live_rules = rules.add_to(self._lp, variables, penalty)
        self._first_cut = self._lp.highs.getNumRow()

    @property
    def size(self) -> int:
        return len(self._clients)

    @property
    def value(self) -> float:
        return self._lp.value * self._unit + self._constant

    def add(self, cut: Floats) -> None:
        costs, constant = self._linear(cut)
        row = np.append(self._costs - costs, 1.0)
        row[np.abs(row) < 1e-9] = 0.0
        least = np.clip((constant - self._constant) / self._unit, -_LARGEST, _LARGEST)
        self._lp.add_dense_rows(least, np.inf, row[None])
        self._cuts.append(cut)

    def solve(self, control: Control) -> Floats:
        """The fractional allocation. A client that the LP leaves out goes to its cheapest hub."""
        if not self._lp.solve(control):
            raise SolverError("HiGHS called an LP infeasible that cannot be.")
        z = self._settled.astype(np.float64)
        shares = self._lp.primal[: self.size]
        z[self._clients, self._columns] = np.where(shares > _DUST, shares, 0.0)
        missing = 1 - z[:-1].sum(axis=1)
        z[np.arange(len(missing)), self._anchor] += np.where(missing > 1e-5, missing, 0.0)
        z[:-1] /= z[:-1].sum(axis=1, keepdims=True)
        return z

    def binding(self) -> list[Floats]:
        """The cuts that the last solution rests on, and the region's own."""
        weights = self._lp.duals[self._first_cut :]
        return [self._region.cut, *(self._cuts[t] for t in np.flatnonzero(weights > 0))]

    def with_duals(self) -> Region:
        """The region with one aggregated cut that does the work of all, and its multipliers."""
        weights = np.maximum(self._lp.duals[self._first_cut :], 0.0)
        weights /= max(weights.sum(), 1.0)
        region = self._region
        cut = max(1 - weights.sum(), 0.0) * region.cut
        for t in np.flatnonzero(weights):
            cut += weights[t] * self._cuts[t]
        multipliers, free = np.zeros(len(cut) - 1), self._free
        multipliers[free] = self._lp.duals[: len(free)] * self._unit + cut[free, self._anchor[free]]
        duals = self._lp.duals.clip(0) * self._unit
        region = region.with_duals(
            cut, multipliers, duals[self._first_count_row : self._first_rule]
        )
        if self._rules is None:
            return region
        rule_duals = np.zeros(len(self._rules.rows))
        rule_duals[self._live_rules] = duals[self._first_rule : self._first_cut]
        return self._rules.dualised(region, rule_duals)

    def _linear(self, cut: Floats) -> tuple[Floats, float]:
        """Each client has one hub, so its costs can count from its anchor's and stay small."""
        base = np.append(cut[np.arange(len(self._anchor)), self._anchor], 0.0)
        costs = (cut[self._clients, self._columns] - base[self._clients]) / self._unit
        return costs.clip(-_LARGEST, _LARGEST), float(base.sum() + cut[-1, self._settled[-1]].sum())

    def _add_assignment_rows(self) -> None:
        count, clients = len(self._free), self._clients[self._clients < len(self._anchor)]
        rows = np.concatenate([np.searchsorted(self._free, clients), np.arange(count)])
        variables = np.concatenate([np.arange(len(clients)), self.size + 1 + np.arange(count)])
        self._lp.add_entries(np.ones(count), 1, rows, variables, np.ones(len(rows)))

    def _add_count_rows(self, sacks: Knapsacks) -> None:
        count_rows, levels = self._region.count_rows, self._region.count_levels
        if len(levels):
            matrix = 1.0 * count_rows[:, self._columns] * self._opens
            (rows, columns), left = matrix.nonzero(), 1.0 * levels - count_rows @ sacks.forced
            self._lp.add_soft_rows(left, rows, columns, matrix[rows, columns], _UNSERVED)

    def _add_hub_rows(self, sacks: Knapsacks) -> None:
        clients, columns, lp = self._clients, self._columns, self._lp
        is_own = self._opens
        openings = np.flatnonzero(is_own)
        opening_of = np.full(len(sacks.own), -1)
        opening_of[columns[openings]] = openings

        linked = np.flatnonzero(~is_own & ~sacks.forced[columns])
        pairs = np.column_stack([linked, opening_of[columns[linked]]]).ravel()
        lp.add_rows(-np.inf, 0, 2 * np.arange(len(linked)), pairs, np.tile([1, -1], len(linked)))

        opened = sacks.forced.sum()
        lp.add_rows(
            sacks.least - opened, sacks.most - opened, [0], openings, np.ones(len(openings))
        )

        sizes = np.where(is_own, 0.0, sacks.outflows.take(clients, mode="clip"))
        crowded = np.bincount(columns, sizes, len(sacks.own)) > sacks.room
        held = np.flatnonzero(crowded[columns])
        values = np.where(is_own[held], -1.0, sizes[held] / sacks.room[columns[held]].clip(1e-100))
        rows = np.cumsum(crowded)[columns[held]] - 1
        lp.add_entries(np.full(crowded.sum(), -np.inf), sacks.forced[crowded], rows, held, values)
