"""The rules in a region: what they fix, their rows in the master LP, and their duals in the cut."""

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.lp import LinearProgram
from hubmip.hybrid.ruled.propagation import narrowed_hubs
from hubmip.hybrid.single.region import Region
from hubmip.problem.rules import HUB
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel


class RegionRows:
    """`rows` count the region's hubs, and `places` index each term in its matrices."""

    def __init__(self, model: CostModel, region: Region) -> None:
        assert model.rows is not None
        self.rows = rows = model.rows.among(region.hubs, model.site_count)
        self.is_local = (model.rows.home >= 0) & ~model.rows.is_on_hubs
        clients = np.where(rows.clients == HUB, region.clients_at[rows.sites], rows.clients)
        self.places = clients, rows.sites
        self.upper = region.allowed[self.places]
        is_decided = np.append(~region.undecided, False)[clients]
        self.lower = np.where(
            rows.clients == HUB, region.forced[rows.sites], self.upper & is_decided
        )

    def add_to(self, lp: LinearProgram, variables: Ints, penalty: float) -> Ints:
        """Add the rows that can be broken, and return them. `variables` is -1 outside lp."""
        rows, columns = self.rows, variables[self.places]
        levels = rows.levels - rows.sums(rows.coefficients * self.lower)
        is_live = rows.sums(rows.coefficients.clip(max=0) * (columns >= 0)) < levels
        terms = is_live[rows.row] & (columns >= 0) & (np.abs(rows.coefficients) > 1e-9)
        live = (is_live.cumsum() - 1)[rows.row[terms]]
        lp.add_soft_rows(levels[is_live], live, columns[terms], rows.coefficients[terms], penalty)
        return np.flatnonzero(is_live)

    def dualised(self, region: Region, duals: Floats) -> Region:
        """With the rules dualised. A row on one hub may get a higher dual."""
        rows, cut, multipliers = self.rows, region.cut.copy(), region.multipliers
        np.subtract.at(cut, self.places, duals[rows.row] * rows.coefficients)
        if self.is_local.any():
            duals = duals + self._local_duals(cut, multipliers)
        sizes = np.abs(rows.levels) + rows.sums(np.abs(rows.coefficients))
        return region.with_levels(cut, multipliers, duals, rows.levels, sizes)

    def _local_duals(self, cut: Floats, multipliers: Floats) -> Floats:
        """Those that give each hub its highest Lagrangian value. `cut` takes them in place.

        An LP has none for a hub that it leaves out, whose value would then ignore its rules.
        """
        rows, duals = self.rows, np.zeros(len(self.rows))
        is_certain = self.lower | (rows.clients == HUB)
        levels = rows.levels - rows.sums(rows.coefficients * is_certain)
        (terms,) = (self.is_local[rows.row] & self.upper).nonzero()
        starts = np.searchsorted(rows.row[terms], np.arange(len(rows) + 1))
        clients, sites = (part[terms] for part in self.places)
        arrays = starts, clients, sites, rows.coefficients[terms], is_certain[terms]
        _price(*arrays, levels, multipliers, cut, duals)
        return duals


def within_rules(model: CostModel, region: Region | None) -> Region | None:
    """The part of the region that propagation leaves."""
    while region is not None and model.rows is not None:
        own, before = RegionRows(model, region), _extent(region)
        on_hubs = model.rows.on_hubs.among(region.hubs, model.site_count)
        counts, alive = (region.least_hubs, region.most_hubs), np.ones_like(region.forced)
        implied = own.rows.implied(own.lower, own.upper)
        if not implied or not (bounds := narrowed_hubs(on_hubs, region.forced, alive, *counts)):
            return None
        (ones, zeros), (clients, sites), (forced, alive) = implied, own.places, bounds
        allowed = region.allowed & alive
        allowed[clients[zeros], sites[zeros]] = False
        forced[sites[ones]] = True
        for i, k in zip(clients[ones & (clients >= 0)], sites[ones & (clients >= 0)], strict=True):
            allowed[i] &= np.arange(len(alive)) == k
        region = region.narrowed(model, allowed, forced)
        if region is not None and _extent(region) == before:
            break
    return region


def by_idle_hub(model: CostModel, region: Region) -> list[Region]:
    """The children of a region whose clients are all decided, and which has hubs that are not."""
    if region.forced.all():
        return []
    hub = np.arange(len(region.hubs)) == region.forced.argmin()
    children = region.narrowed(model, forced=hub), region.narrowed(model, ~hub)
    return [child for child in children if child]


def _extent(region: Region) -> tuple[int, int]:
    return int(np.count_nonzero(region.allowed)), int(region.forced.sum())


@kernel
def _price(
    starts: Ints,
    clients: Ints,
    sites: Ints,
    coefficients: Floats,
    is_certain: Bools,
    levels: Floats,
    multipliers: Floats,
    cut: Floats,
    duals: Floats,
) -> None:
    """Raise each row's dual until the clients that its hub would take keep it."""
    turns = np.empty(len(clients))  # the dual at which a client is taken, or let go
    for r in range(len(levels)):
        missing, terms = levels[r], range(starts[r], starts[r + 1])
        for t in terms:
            turns[t] = np.inf
            if not is_certain[t]:
                reduced = cut[clients[t], sites[t]] - multipliers[clients[t]]
                missing -= coefficients[t] * (reduced < 0)
                if (reduced < 0) == (coefficients[t] < 0):
                    turns[t] = reduced / coefficients[t]
        while missing > 0 and len(terms):
            first = starts[r]
            for t in terms:
                first = t if turns[t] < turns[first] else first
            if turns[first] == np.inf:
                break
            duals[r], turns[first] = turns[first], np.inf
            missing -= abs(coefficients[first])
        for t in terms:
            cut[clients[t], sites[t]] -= duals[r] * coefficients[t]
