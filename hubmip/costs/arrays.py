"""The cost model as kernels read it. An edit here has nearly every kernel compiled again."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from hubmip.problem.links import Leg
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, subkernel

COST, CENTER, COVER = range(3)
NO_CLIENT = -1

Limit = float | Floats  # on a route: one for all pairs, or clients × clients. Read it by `limit_of`


class Costs(NamedTuple):
    """The arrays of the cost model, as kernels take them."""

    collection: Leg
    transfer: Leg
    distribution: Leg
    flows: Floats  # empty for center, where every client sends and receives 1
    outflows: Floats
    inflows: Floats
    client_at: Ints  # the client at each site, which uses it if it opens; or `NO_CLIENT`
    opening_costs: Floats
    load_limits: Floats
    objective: int
    route_limit: Limit
    round_trips: bool


class Legs(NamedTuple):
    """The unit costs through some hubs, with a row for each hub's slot in their list.

    Added from the left, a route's cost is the verifier's to the bit.
    """

    collection: Floats
    transfer: Floats
    distribution: Floats

    def masked(self, uses: Bools) -> "Legs":
        """With no way between client i and hub k, unless `uses[k,i]`."""
        first, last = (np.where(uses, leg, np.inf) for leg in (self.collection, self.distribution))
        return Legs(first, self.transfer, last)

    def mirrored(self) -> "Legs":
        """With every route run backwards."""
        return Legs(self.distribution, self.transfer.T.copy(), self.collection)


def limit_of(limit: Any, i: Any, j: Any) -> Any:
    """The limit from client i to client j. Kernels are compiled for each kind of `Limit`."""
    return limit if np.isscalar(limit) else limit[i, j]


@overload(limit_of)
def _compiled_limit_of(limit, i, j):  # type: ignore[no-untyped-def]  # Numba compares signatures
    if isinstance(limit, types.Array):
        return lambda limit, i, j: limit[i, j]
    return lambda limit, i, j: limit


@subkernel
def unit_cost(leg: Leg, site: int, other: int) -> float:
    return leg.factor * leg.table[site, other]


@kernel
def legs_through(costs: Costs, hubs: Ints) -> Legs:
    first, last = rows_of(costs.collection, hubs), rows_of(costs.distribution, hubs)
    return Legs(first, block_of(costs.transfer, hubs, hubs), last)


@kernel
def rows_of(leg: Leg, sites: Ints) -> Floats:
    table, factor = leg
    rows = np.empty((len(sites), table.shape[1]))
    for s in range(len(sites)):
        row = table[sites[s]]
        for j in range(len(row)):
            rows[s, j] = factor * row[j]
    return rows


@kernel
def block_of(leg: Leg, sites: Ints, columns: Ints) -> Floats:
    table, factor = leg
    block = np.empty((len(sites), len(columns)))
    for s in range(len(sites)):
        for t in range(len(columns)):
            block[s, t] = factor * table[sites[s], columns[t]]
    return block
