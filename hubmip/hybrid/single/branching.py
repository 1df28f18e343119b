"""Branching on a region, so that neither child holds the LP's solution if that can be had."""

from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.cluster_branching import fractional_cluster, has_room_for_count_row
from hubmip.hybrid.single.region import Region
from hubmip.runtime.arrays import Bools, Floats

_SPARE_SITES = 2  # for each hub. With fewer, no neighbour takes the place of a hub that closes.


def branch(model: CostModel, region: Region, z: Floats) -> list[Region]:
    """On a cluster's hub count, else on a hub if sites are few or cost money, else on a client."""
    opened = z[region.opening]
    cluster, has_spares = None, len(opened) > _SPARE_SITES * opened.sum()
    shortfalls = region.count_levels - (region.count_rows * opened).sum(axis=1)
    if has_spares and has_room_for_count_row(shortfalls):
        cluster = fractional_cluster(model, region.hubs, opened)
    if cluster is not None and (parts := _by_count(model, region, cluster, opened)):
        return [part for part in parts if part]
    if model.problem.vehicle_size is not None and not region.forced.all():
        return _by_hub_set(model, region, opened)  # vehicles are counted only between fixed hubs
    weights = _positive(model.traffic)
    doubt, z = np.minimum(opened, 1 - opened) * ~region.forced, z[:-1]
    is_whole = z.max(axis=1).min() > 1 - 1e-6
    if is_whole:  # a forced hub decides its own client, which makes the cuts exact for its flows
        doubt = opened * ~region.forced
    if (is_whole or not has_spares or model.opening_costs.any()) and doubt.max() > 1e-4:
        traffic = (z * weights[:, None]).sum(axis=0) / opened.clip(1e-9)
        hub = np.arange(len(opened)) == (doubt * _positive(traffic)).argmax()
        children = region.narrowed(model, forced=hub), region.narrowed(model, ~hub)
        return [child for child in children if child]
    client, near = _widest_client(model, region, z, weights)
    sides = np.ones((2, *region.allowed.shape), dtype=np.bool_)
    sides[0, client], sides[1, client] = near, ~near
    return [child for side in sides if (child := region.narrowed(model, side))]


def _by_hub_set(model: CostModel, region: Region, opened: Floats) -> list[Region]:
    """Lawler's partition: each open hub in turn is the first to close, or else none does."""
    forced, children = region.forced.copy(), []
    order = np.argsort(np.where(forced, np.inf, -opened), kind="stable")
    for k in order[: max(1, np.count_nonzero(opened[~forced] > 1 - 1e-4))]:
        children.append(region.narrowed(model, np.arange(len(forced)) != k, forced))
        forced[k] = True
    count, rest = int(forced.sum()), [region]
    if region.least_hubs <= count < region.most_hubs and opened[~forced].sum() < 0.5:
        rest = [replace(region, most_hubs=count), replace(region, least_hubs=count + 1)]
    children += [part.narrowed(model, forced=forced) for part in rest]
    return [child for child in children if child]


def _by_count(
    model: CostModel, region: Region, cluster: Bools, opened: Floats
) -> list[Region | None]:
    count = int(opened[cluster].sum())

    def with_row(sign: int, level: int) -> Region:
        count_rows = np.vstack([region.count_rows, sign * cluster])
        return replace(
            region, count_rows=count_rows, count_levels=np.append(region.count_levels, level)
        )

    if not cluster.all():
        fewer = with_row(-1, -count) if count else region.narrowed(model, ~cluster)
        return [fewer, with_row(1, count + 1)]
    if region.least_hubs <= count < region.most_hubs:
        halves = replace(region, most_hubs=count), replace(region, least_hubs=count + 1)
        return [half.narrowed(model) for half in halves]
    return []


def _widest_client(
    model: CostModel, region: Region, z: Floats, weights: Floats
) -> tuple[int, Bools]:
    """The heavy client whose hubs lie farthest apart, and the hubs on the side of its main one."""
    d = model.site_distances[np.ix_(region.hubs, region.hubs)]
    apart = _positive(d + d.T)
    np.fill_diagonal(apart, 0.0)
    used = np.flatnonzero(z.any(axis=0))
    pulls = np.einsum("ik,kl->il", z[:, used], apart[np.ix_(used, used)])
    spread = (pulls * z[:, used]).sum(axis=1)
    client = int(np.where(region.undecided, _positive(spread) * weights, -1).argmax())
    first = np.where(region.allowed[client], z[client], -1).argmax()
    second = np.where(region.allowed[client], _positive(z[client]) * apart[first], -1).argmax()
    return client, apart[first] <= apart[second]


def _positive(values: Floats) -> Floats:
    """So that light clients, or hubs in one place, can still be chosen and told apart."""
    return values / (values.max() or 1.0) + 1e-9
