"""Distances to guess by: symmetric, and without the short cuts or missing links of a few pairs."""

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.routes import min_plus
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import vector_kernel
from hubmip.runtime.vectorised import greater, lesser
from hubmip.runtime.workers import derived

_WITNESSES = 256  # sites, at most, against which a distance is checked
_CONTRADICTING = 0.2  # the share of them that must contradict it
_MISSING = 5  # times a long distance, and times a detour: such a link counts as missing
_LONGEST = 1e6  # times a long distance, which keeps cubes in range
_CAP = 2  # times the longest regular transfer, or the mean cost of a unit


def regular_between(model: CostModel, some: Ints, others: Ints) -> Floats:
    """Between these sites, in the units of the transfer costs, or else of the distances."""
    sites, distances = model.derived.get(regular_between, (some[:0], None))
    if not (np.isin(some, sites).all() and np.isin(others, sites).all()):
        sites = np.unique(np.concatenate([sites, some, others]))
        to_witnesses, scale = _witnesses(model)
        stated = np.minimum(_both_ways(model, sites, sites) / scale, _LONGEST)
        distances = scale * _regular(stated, to_witnesses[sites])
        model.derived[regular_between] = sites, distances
    return distances[np.ix_(sites.searchsorted(some), sites.searchsorted(others))]


def _both_ways(model: CostModel, some: Ints, others: Ints) -> Floats:
    table, factor = model.transfer if model.has_transfer_costs else (model.site_distances, 1.0)
    return (table[np.ix_(some, others)] + table.T[np.ix_(some, others)]) * (factor / 2)


@derived
def _witnesses(model: CostModel) -> tuple[Floats, float]:
    """Each site's distance to each witness, in units of a long distance; and that unit."""
    count = model.site_count
    witnesses = np.unique(np.linspace(0, count - 1, _WITNESSES).astype(np.int64))
    stated = detours = _both_ways(model, np.arange(count), witnesses)
    for _ in range(3):
        detours = min_plus(detours, detours[witnesses])
    scale = float(np.quantile(detours, 0.9)) or stated.max() or 1.0
    is_missing = stated > _MISSING * np.maximum(detours, scale)
    return np.minimum(np.where(is_missing, detours, stated) / scale, _LONGEST), scale


@vector_kernel
def _regular(d: Floats, to_witnesses: Floats) -> Floats:
    """A pair lies at least as far apart as its two distances to a witness differ.

    Where many witnesses say that a pair lies farther apart than stated, they are believed.
    """
    count = to_witnesses.shape[1]
    for k in range(len(d)):
        for l in range(k):
            stated, detour = d[k, l] * (1 + 1e-9), np.inf
            contradicting = squares = cubes = 0.0
            for m in range(count):
                one, other = to_witnesses[k, m], to_witnesses[l, m]
                excess = greater(abs(one - other) - stated, 0.0)
                contradicting += excess > 0
                squares, cubes = squares + excess**2, cubes + excess**3
                detour = lesser(detour, one + other)
            if contradicting > _CONTRADICTING * count and squares > 0:
                d[k, l] = d[l, k] = stated + cubes / squares  # near the largest
            elif stated > _MISSING * greater(detour, 1.0):
                d[k, l] = d[l, k] = detour
    return d


def capped_transfers(model: CostModel, hubs: Ints, regular: Floats, ceiling: float) -> Floats:
    """The transfer costs, with a missing link priced at a few long ones.

    A cut on lower costs is still valid, and one on the true costs would have entries so large that
    it says nothing anywhere else.
    """
    cap = _CAP * max(regular.max(), ceiling / model.outflows.sum())
    return np.minimum(model.transfers(hubs), cap)
