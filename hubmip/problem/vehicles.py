"""Whole vehicles: a link's load is charged as if it filled them. The verifier has its own sums.

The cost of a design is its unrounded cost plus that of the empty space, which is never negative.
"""

from typing import NamedTuple

import numpy as np

from hubmip.errors import InputError, figure, option
from hubmip.problem.definition import Problem
from hubmip.problem.quantities import TOLERANCE
from hubmip.runtime.arrays import Floats, Ints

_EMPTIEST = 1e60  # a vehicle's size over its load, which keeps a unit cost within a float


class Fleet(NamedTuple):
    """The vehicles between hubs. Handling is no part of their rates."""

    size: float
    most_load: float  # the size with the tolerance
    rates: Floats  # [k,m]: the cost of a unit of room. It is 0 on a missing link, which has none

    def between(self, hubs: Ints) -> "Fleet":
        return self._replace(rates=self.rates[np.ix_(hubs, hubs)])

    def counts(self, loads: Floats) -> Floats:
        return np.ceil(loads / self.most_load)

    def empty_cost(self, loads: Floats) -> float:
        return float((self.rates * (self.size * self.counts(loads) - loads).clip(0)).sum())


def fleet_of(problem: Problem, sites: Ints) -> Fleet:
    assert problem.vehicle_size is not None
    table = problem.leg_tables[1][np.ix_(sites, sites)]
    rates = problem.alpha * np.where(table < np.inf, table, 0.0)
    return Fleet(problem.vehicle_size, problem.vehicle_size * (1 + TOLERANCE), rates)


def most_empty_cost(problem: Problem, sites: Ints) -> float:
    """No design pays more for empty space between its hubs."""
    if problem.vehicle_size is None:
        return 0.0
    fleet = fleet_of(problem, sites)
    return (problem.p or len(sites)) ** 2 * fleet.size * float(fleet.rates.max(initial=0.0))


def spoke_markups(size: float, loads: Floats) -> Floats:
    """The room that each of these loads pays for, as a multiple of the load."""
    if size > _EMPTIEST * (least := loads.min(initial=np.inf, where=loads > 0)):
        raise InputError(
            f"A node's flow of {figure(least)} is too small beside {option('spoke_vehicle_size')}: "
            "round such flows to 0."
        )
    room = size * np.ceil(loads / (size * (1 + TOLERANCE)))
    return np.divide(room, loads, out=np.ones(len(loads)), where=room > loads)
