"""A task with fixed hubs as a smaller problem: the clients that are decided count as one a hub."""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.vehicles.limits import SLACK, limits_at
from hubmip.heuristics.vehicles.loads import fleet_for, link_loads
from hubmip.hybrid.areas import summed_rows
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.tree.task import Task
from hubmip.hybrid.vehicles.enumeration import Tariff
from hubmip.hybrid.vehicles.messages import Assignment
from hubmip.runtime.arrays import Bools, Floats, Ints


class Reduction(NamedTuple):
    """The groups are those of the hubs, and then the `free` clients, the heaviest first."""

    free: Ints
    group: Ints  # of each client
    allowed: Bools  # [group, slot]
    assignment: Assignment
    tariff: Tariff


def size_of(model: CostModel, region: Region) -> float:
    """The entries in the largest array of a reduction."""
    p, groups = len(region.hubs), float(region.undecided.sum() + len(region.hubs))
    return max(groups**2 * p, (model.n * p) ** 2 * (model.route_time_limit < np.inf))


def reduced(model: CostModel, region: Region, task: Task, prohibitive: float) -> Reduction:
    hubs, p, free = region.hubs, len(region.hubs), np.flatnonzero(region.undecided)
    free = free[np.argsort(-model.traffic[free], kind="stable")]
    group = region.allowed[:-1].argmax(1)
    group[free], count = p + np.arange(len(free)), p + len(free)
    allowed = np.vstack([np.eye(p, dtype=np.bool_), region.allowed[free]])
    counts = allowed.sum(axis=1)
    choices = np.argsort(~allowed, axis=1, kind="stable")[:, : counts.max()].copy()
    flows, late = link_loads(model.flows, group, count), _late(model, hubs, group, count)
    spokes = summed_rows(model.spoke_costs(hubs).T.copy(), group, count)
    spokes[0] += model.opening_costs[hubs].sum()
    if len(late):
        own = np.arange(count)
        spokes += prohibitive * late[own, own].diagonal(axis1=1, axis2=2)
        late[own, own] = False
    fleet = fleet_for(model).between(hubs)
    least = np.maximum(fleet.counts(flows[:p, :p]), task.state.get("least_vehicles", 0.0))
    most = task.state.get("most_vehicles", np.full((p, p), np.inf)).copy()
    rows = _rows(model, hubs, group, allowed)
    tariff = Tariff(spokes, model.transfers(hubs), fleet, least, most, *rows)
    return Reduction(free, group, allowed, Assignment(flows, choices, counts, late), tariff)


def _late(model: CostModel, hubs: Ints, group: Ints, count: int) -> Bools:
    if model.route_time_limit == np.inf:
        return np.zeros((0, 0, 0, 0), dtype=np.bool_)
    first, between, last = model.times
    late = np.empty((count, count, len(hubs), len(hubs)), dtype=np.bool_)
    for s, t in np.ndindex(late.shape[2:]):
        times = first[hubs[s], :, None] + between[hubs[s], hubs[t]] + last[hubs[t]]
        late[:, :, s, t] = (
            link_loads(model.flows * (times > model.route_time_limit), group, count) > 0
        )
    return np.ascontiguousarray(late | late.transpose(1, 0, 3, 2))


def _rows(model: CostModel, hubs: Ints, group: Ints, allowed: Bools) -> tuple[Floats, Floats]:
    """The capacities and rules that can be broken. Each group's least term goes to the level."""
    limits, flow = limits_at(model, hubs), model.outflows.sum() or 1.0
    is_full = model.load_limits[hubs] < flow
    loads = model.outflows[:, None, None] * np.eye(len(hubs))[:, is_full] / flow
    terms = np.concatenate([limits.uses, loads], axis=2)
    levels = np.append(limits.levels, model.load_limits[hubs][is_full] / flow)
    levels += SLACK * np.abs(terms).sum(axis=(0, 1))
    uses = np.zeros((*allowed.shape, len(levels)))
    np.add.at(uses, group, terms)
    least = uses.min(axis=1, initial=np.inf, where=allowed[:, :, None], keepdims=True)
    uses, levels = (uses - least) * allowed[:, :, None], levels - least.sum(axis=(0, 1))
    is_live = uses.max(axis=1).sum(axis=0) > levels
    return np.ascontiguousarray(uses[:, :, is_live]), levels[is_live]
