"""What follows from a problem's settings and data, as the solvers and the verifier read it."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from hubmip.errors import InputError, option
from hubmip.instances.checks import LEG_TABLES
from hubmip.problem.choices import Choices
from hubmip.problem.presets import Allocation
from hubmip.problem.rules import HUB
from hubmip.runtime.arrays import Bools, Floats

TOLERANCE = 1e-9  # relative, on every limit


class Quantities(Choices):
    """The base of `Problem`. Arrays have an entry for each node."""

    @property
    def sign(self) -> float:
        """Methods minimise sign × objective, and call that a design's value."""
        return -1.0 if self.objective == "cover" else 1.0

    @property
    def hubs_per_node(self) -> int:
        """The most hubs that a node may use."""
        return 1 if self.allocation == "single" else self.r or self.p or self.n

    @property
    def effective_allocation(self) -> Allocation:
        """The allocation rule, with r = 1 seen as single and r = p as multiple."""
        if self.allocation == "limited" and self.r in (1, self.p):
            return "single" if self.r == 1 else "multiple"
        return self.allocation

    @property
    def family(self) -> str:
        """Which search and which relaxation serve it: center, cover, or for cost its allocation."""
        return self.effective_allocation if self.objective == "cost" else self.objective

    @property
    def distances(self) -> Floats:
        """The network's distances."""
        return self.network.distances

    @property
    def flows(self) -> Floats:
        """The network's flows. Raises InputError if it has none."""
        if self.network.flows is None:
            raise InputError(
                f"{self.name} needs flows, and the network has none: give {option('flows')}."
            )
        return self.network.flows

    @property
    def leg_tables(self) -> tuple[Floats, ...]:
        """What χ, α and δ multiply: a leg's own table if it has one, else the distances."""
        own = (
            getattr(self.network, key) if self.objective == "cost" else None for key in LEG_TABLES
        )
        return tuple(self.distances if table is None else table for table in own)

    @property
    def handling_costs(self) -> Floats | None:
        """The network's, if the objective is cost."""
        return self.network.handling_costs if self.objective == "cost" else None

    @property
    def time_table(self) -> Floats:
        """What the speed divides: the network's times, else its distances."""
        return self.distances if self.network.times is None else self.network.times

    @property
    def depends_on_pair(self) -> bool:
        """Whether a route's cost is more than the sum of its legs: it may be direct, or late."""
        return self.goes_direct or self.deadline is not None

    @property
    def route_time_limit(self) -> float:
        """The longest time that still meets the deadline, with the tolerance."""
        return math.inf if self.deadline is None else self.deadline * (1 + TOLERANCE)

    @cached_property
    def is_client(self) -> Bools:
        """The nodes that count: with flow or a rule on their hub; for center all but bare sites."""
        if self.objective == "center":
            return ~self._mask(self.network.bare_sites or ())
        counts = (self.outflows + self.inflows > 0) | self._mask(node for node, _ in self.assign)
        if self.rules:
            counts[self.rules.nodes[self.rules.nodes != HUB]] = True
        return counts

    @cached_property
    def outflows(self) -> Floats:
        """What each node sends."""
        return self.flows.sum(axis=1)

    @cached_property
    def inflows(self) -> Floats:
        """What each node receives."""
        return self.flows.sum(axis=0)

    @cached_property
    def opening_costs(self) -> Floats:
        """What each hub is charged: its fixed cost, or zero."""
        costs = self.network.fixed_costs
        return costs if self.charge_fixed_costs and costs is not None else np.zeros(self.n)

    @cached_property
    def load_limits(self) -> Floats:
        """The most outflow that each hub may take, with the tolerance. It may be infinite."""
        capacities = self.network.capacities
        if self.capacitated and capacities is not None:
            return capacities * (1 + TOLERANCE)
        return np.full(self.n, np.inf)

    @cached_property
    def route_limit(self) -> float | Floats:
        """The dearest route that still covers its pair, with the tolerance; shaped as `radius`."""
        return math.inf if self.radius is None else self.radius * (1 + TOLERANCE)

    @cached_property
    def must_open(self) -> Bools:
        """Which nodes must be hubs."""
        return self._mask(self.open)

    @cached_property
    def may_open(self) -> Bools:
        """The sites that are not closed, and have room for their own outflow."""
        allowed = ~self._mask(self.closed)
        if self.network.is_site is not None:
            allowed &= self.network.is_site
        return allowed & (self.outflows <= self.load_limits) if self.capacitated else allowed

    @cached_property
    def derived(self) -> dict[object, Any]:
        """Where solvers keep what they have worked out from this problem."""
        return {}

    def _mask(self, labels: Iterable[str]) -> Bools:
        mask = np.zeros(self.n, dtype=np.bool_)
        mask[[self.network.index(label) for label in labels]] = True
        return mask
