"""The designs that a task holds, unpacked for work."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.packing import packed, unpacked
from hubmip.hybrid.selection import ROUNDING
from hubmip.hybrid.single.propagation import propagate
from hubmip.hybrid.tree.task import Task
from hubmip.result import Design
from hubmip.runtime.arrays import Bools, Floats, Ints

_WARM_KEYS = "warm_duals", "warm_prices", "warm_tolls", "warm_lists", "warm_sizes"


class WarmStart(NamedTuple):
    """Where the smoothed relaxation left off. No bound depends on it."""

    duals: np.ndarray  # for the sites of the `lists`, or else with a last axis for the hubs
    multipliers: Floats
    load_duals: Floats
    lists: Bools = np.empty(0, dtype=np.bool_)  # [area, site]
    sizes: Ints = np.empty(0, dtype=np.int64)  # the hubs and blocks that were planned for

    def only(self, hubs: Bools) -> "WarmStart":
        is_shared = len(self.lists) or hubs.all()  # with the task's other children
        duals = self.duals if is_shared else self.duals.compress(hubs, -1)
        return self._replace(duals=duals, load_duals=self.load_duals[hubs])


@dataclass(frozen=True)
class Region:
    """Matrices have a column for each of the surviving `hubs`, and a row for each client.

    A hub is open where its own client is allocated to it. A last row opens the hubs that have no
    client of their own. No design here costs less than the sum of `cut` over its ones: that is the
    linear costs plus an aggregated Benders cut on the transfer.
    """

    hubs: Ints
    clients_at: Ints
    forced: Bools
    allowed: Bools
    cut: Floats
    multipliers: Floats  # of "each client has one hub"
    count_rows: Ints  # Σ count_rows[r, k]·(k is open) ≥ count_levels[r]
    count_levels: Ints
    least_hubs: int
    most_hubs: int
    column_limit: int  # how many of the allocations a restricted LP takes
    warm: WarmStart | None = None

    @classmethod
    def unpack(cls, task: Task, model: CostModel) -> "Region":
        state, hubs = task.state, task.state["hubs"].copy()
        allowed, cut = unpacked(state["allowed"], state["plane"], (model.n + 1, len(hubs)))
        arrays = allowed, cut, state["prices"].copy(), state["districts"], state["quotas"]
        # Up to format 3, a checkpoint had no lists, and its duals suit only direct routes.
        is_warm = len(state.get("warm_sizes" if model.direct is None else "warm_duals", ())) > 0
        warm = WarmStart(*(state[key] for key in _WARM_KEYS if key in state)) if is_warm else None
        least, most, limit = state["limits"].tolist()
        return cls(hubs, model.client_at[hubs], state["forced"], *arrays, least, most, limit, warm)

    def pack(self) -> dict[str, np.ndarray]:
        allowed, cut = packed(self.allowed, self.cut)
        return {
            "hubs": self.hubs,
            "forced": self.forced,
            "allowed": allowed,
            "plane": cut,
            "prices": self.multipliers,
            "districts": self.count_rows,
            "quotas": self.count_levels,
            "limits": np.array([self.least_hubs, self.most_hubs, self.column_limit]),
            **dict(zip(_WARM_KEYS, self.warm or [np.empty(0)] * len(_WARM_KEYS), strict=True)),
        }

    @property
    def size(self) -> int:
        """The number of allocations beyond the one that each client must have."""
        return int(np.count_nonzero(self.allowed[:-1])) - len(self.multipliers)

    @property
    def opening(self) -> tuple[Ints, Ints]:
        """The index of the variable that opens each hub. `NO_CLIENT` is the last row."""
        return self.clients_at, np.arange(len(self.hubs))

    @property
    def undecided(self) -> Bools:
        """The clients that still have a choice."""
        return np.count_nonzero(self.allowed[:-1], axis=1) > 1

    def matrix_of(self, design: Design) -> Floats | None:
        """The design as a zero-one matrix, if it is one of this region's."""
        opened = np.isin(self.hubs, design.hubs)
        z = np.vstack([np.array(design.allocation) == self.hubs, opened]) & self.allowed
        has_hubs = opened.sum() == len(design.hubs) and opened[self.forced].all()
        return z.astype(np.float64) if has_hubs and z[:-1].any(axis=1).all() else None

    def with_duals(self, cut: Floats, multipliers: Floats, row_duals: Floats) -> "Region":
        """With this cut and these multipliers, and the count rows dualised at `row_duals` ≥ 0."""
        cut = cut.copy()
        cut[self.opening] -= (row_duals[:, None] * self.count_rows).sum(axis=0)
        return self.with_levels(cut, multipliers, row_duals, self.count_levels, len(self.hubs))

    def with_levels(
        self,
        cut: Floats,
        multipliers: Floats,
        duals: Floats,
        levels: np.ndarray,
        sizes: Floats | int,
    ) -> "Region":
        """Finish dualising some rows, whose terms have been taken off `cut`. It changes in place.

        A dual times its row's slack is never negative, so the cut stays valid without it.
        """
        multipliers, client = multipliers.copy(), self.undecided.argmax()
        constant = (duals * (levels - ROUNDING * sizes)).sum()
        cut[client] += constant
        multipliers[client] += constant
        return replace(self, cut=cut, multipliers=multipliers)

    def narrowed(
        self, model: CostModel, allowed: Bools | bool = True, forced: Bools | bool = False
    ) -> "Region | None":
        """The part that keeps to these, with all that they imply. None if it is empty."""
        allowed, forced = np.ascontiguousarray(self.allowed & allowed), self.forced | forced
        limits, counts = model.load_limits[self.hubs], (self.least_hubs, self.most_hubs)
        if not propagate(self.clients_at, allowed, forced, model.outflows, limits, *counts):
            return None
        alive = allowed[self.opening]
        return replace(
            self,
            hubs=self.hubs[alive],
            clients_at=self.clients_at[alive],
            forced=forced[alive],
            allowed=allowed.compress(alive, axis=1),
            cut=self.cut.compress(alive, axis=1),
            count_rows=self.count_rows[:, alive],
            warm=self.warm and self.warm.only(alive),
        )


def linear_costs(model: CostModel, hubs: Ints) -> Floats:
    """Collection and distribution for each client and hub, and each hub's fixed cost."""
    costs = np.zeros((model.n + 1, len(hubs)))
    costs[:-1] = model.spoke_costs(hubs).T
    costs[model.client_at[hubs], np.arange(len(hubs))] += model.opening_costs[hubs]
    return costs
