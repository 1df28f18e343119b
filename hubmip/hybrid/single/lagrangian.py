"""Lagrangian relaxation of "each client has one hub", solved by the volume algorithm.

The problem falls apart into a knapsack for each hub, which takes the clients that cost
it less than their multiplier. The cheapest hubs open. The volume algorithm is Barahona and Anbil's.
"""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.selection import ROUNDING, select_hubs
from hubmip.hybrid.single.knapsack import capacity_dual, integrality_loss
from hubmip.hybrid.single.region import Region
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, subkernel


class Knapsacks(NamedTuple):
    """Hub k may take the clients `clients[starts[k]:starts[k + 1]]`, besides those that it must."""

    own: Ints  # each hub's own client, or -1
    starts: Ints
    clients: Ints
    costs: Floats
    base_costs: Floats  # of the hub itself, and of the clients that have no other
    room: Floats
    forced: Bools
    undecided: Bools
    outflows: Floats
    least: int
    most: int


def knapsacks(model: CostModel, region: Region) -> Knapsacks:
    undecided = region.undecided
    optional = region.allowed & np.append(undecided, False)[:, None]
    optional[region.opening] = False
    columns, clients = np.nonzero(optional.T)
    bound_clients, bound_columns = np.nonzero(region.allowed ^ optional)
    width = len(region.hubs)
    base_costs = np.bincount(bound_columns, region.cut[bound_clients, bound_columns], width)
    loads = np.bincount(bound_columns, np.append(model.outflows, 0.0)[bound_clients], width)
    return Knapsacks(
        own=region.clients_at,
        starts=np.searchsorted(columns, np.arange(width + 1)),
        clients=np.ascontiguousarray(clients),
        costs=region.cut[clients, columns],
        base_costs=base_costs.astype(np.float64),
        room=np.maximum(model.load_limits[region.hubs] - loads, 0.0),
        forced=region.forced,
        undecided=undecided,
        outflows=model.outflows,
        least=region.least_hubs,
        most=region.most_hubs,
    )


@subkernel
def _value_hubs(sacks: Knapsacks, multipliers: Floats, values: Floats, load_duals: Floats) -> None:
    """The Lagrangian cost of opening each hub, and the dual of its capacity."""
    clients, costs, outflows = sacks.clients, sacks.costs, sacks.outflows
    gains, sizes = np.empty(len(multipliers) + 1), np.empty(len(multipliers) + 1)
    for k in range(len(values)):
        total, load, count = 0.0, 0.0, 0
        if sacks.room[k] == np.inf:
            for c in range(sacks.starts[k], sacks.starts[k + 1]):
                total += max(multipliers[clients[c]] - costs[c], 0.0)
        else:
            for c in range(sacks.starts[k], sacks.starts[k + 1]):
                gain, size = multipliers[clients[c]] - costs[c], outflows[clients[c]]
                gains[count], sizes[count] = gain, size
                count += (gain > 0) & (size > 0)
                total, load = total + max(gain, 0.0), load + size * (gain > 0)
        load_duals[k] = 0.0
        if load > sacks.room[k]:
            load_duals[k] = capacity_dual(gains, sizes, count, sacks.room[k])
            total = load_duals[k] * sacks.room[k]
            for c in range(sacks.starts[k], sacks.starts[k + 1]):
                total += max(
                    multipliers[clients[c]] - costs[c] - load_duals[k] * outflows[clients[c]], 0.0
                )
        own = sacks.own[k]
        values[k] = sacks.base_costs[k] - total - (multipliers[own] if own >= 0 else 0.0)


@subkernel
def _with_whole_clients(
    sacks: Knapsacks,
    multipliers: Floats,
    values: Floats,
    load_duals: Floats,
    chosen: Bools,
    taken: Bools,
) -> Bools:
    """Raise the values of the hubs that would open by what whole clients lose. Returns those hubs.

    `taken` then marks their clients, as `sacks.clients` lists them.
    """
    n, is_whole, changed = len(multipliers), np.zeros(len(values), dtype=np.bool_), True
    gains, sizes, places = np.empty(n), np.empty(n), np.empty(n, dtype=np.int64)
    marks = np.empty(n, dtype=np.bool_)
    while changed:
        changed = False
        select_hubs(values, sacks.forced, sacks.least, sacks.most, chosen)
        for k in range(len(values)):
            if not chosen[k] or is_whole[k] or load_duals[k] == 0:
                continue
            count = 0
            for c in range(sacks.starts[k], sacks.starts[k + 1]):
                i, taken[c] = sacks.clients[c], False
                gains[count] = multipliers[i] - sacks.costs[c]
                sizes[count] = sacks.outflows[i]
                places[count] = c
                count += gains[count] > 0
            values[k] += integrality_loss(gains, sizes, count, sacks.room[k], load_duals[k], marks)
            for c in range(count):
                taken[places[c]] = marks[c]
            is_whole[k] = changed = True
    return is_whole


@subkernel
def _unserved(
    sacks: Knapsacks,
    multipliers: Floats,
    chosen: Bools,
    is_whole: Bools,
    taken: Bools,
    unserved: Floats,
) -> None:
    """The subgradient: for each undecided client, 1 less the number of hubs that take it."""
    for i in range(len(multipliers)):
        unserved[i] = sacks.undecided[i]
    for k in range(len(chosen)):
        if chosen[k] and sacks.own[k] >= 0:
            unserved[sacks.own[k]] -= sacks.undecided[sacks.own[k]]
        for c in range(sacks.starts[k], sacks.starts[k + chosen[k]]):
            i = sacks.clients[c]
            unserved[i] -= taken[c] if is_whole[k] else multipliers[i] > sacks.costs[c]


@kernel
def ascend(
    sacks: Knapsacks, multipliers: Floats, weights: Floats, target: float, steps: int, stride: float
) -> float:
    """Raise the bound toward `target` by the volume algorithm, and return the last stride.

    `multipliers` is changed in place, and is zero for decided clients. They move as their
    `weights`.
    """
    n, width = len(multipliers), len(sacks.own)
    values, load_duals, chosen = np.empty(width), np.empty(width), np.empty(width, dtype=np.bool_)
    trial, unserved, direction = multipliers.copy(), np.empty(n), np.zeros(n)
    best, misses, taken = -np.inf, 0, np.empty(len(sacks.clients), dtype=np.bool_)
    for step in range(steps):
        _value_hubs(sacks, trial, values, load_duals)
        is_whole = _with_whole_clients(sacks, trial, values, load_duals, chosen, taken)
        bound = select_hubs(values, sacks.forced, sacks.least, sacks.most, chosen)[0]
        _unserved(sacks, trial, chosen, is_whole, taken, unserved)
        along, old, new = 0.0, 0.0, 0.0
        for i in range(n):
            bound += trial[i]
            along += weights[i] * direction[i] * unserved[i]
            old += weights[i] * direction[i] ** 2
            new += weights[i] * unserved[i] ** 2
        if bound > best:
            best, misses = bound, 0
            stride = min(2.0, stride * 1.1) if along >= 0 else stride
            for i in range(n):
                multipliers[i] = trial[i]
        elif (misses := misses + 1) % 8 == 0:
            stride *= 0.6
        if best >= target or new == 0:
            break
        shortest = (old - along) / max(old - 2 * along + new, 1e-300)
        share = min(max(shortest, 0.02), 0.2) if step else 1.0
        length = 0.0
        for i in range(n):
            direction[i] += share * (unserved[i] - direction[i])
            length += weights[i] * direction[i] ** 2
        if length < 1e-30:
            break
        for i in range(n):
            trial[i] = (
                multipliers[i] + stride * (target - best) * weights[i] * direction[i] / length
            )
    return stride


@kernel
def allocation_bounds(
    sacks: Knapsacks, multipliers: Floats, bounds: Floats, if_closed: Floats
) -> float:
    """Return the bound, and fill `bounds[i, k]` with one for designs with i on k.

    Client i is then withdrawn from every other hub, which is far stronger than a reduced cost. The
    last row is for designs that open k, and `if_closed` for those that do not.
    """
    n, width = len(multipliers), len(sacks.own)
    values, load_duals, chosen = np.empty(width), np.empty(width), np.empty(width, dtype=np.bool_)
    _value_hubs(sacks, multipliers, values, load_duals)
    continuous, taken = values.copy(), np.empty(len(sacks.clients), dtype=np.bool_)
    _with_whole_clients(sacks, multipliers, values, load_duals, chosen, taken)
    total, magnitude = 0.0, 0.0
    for i in range(n):
        total, magnitude = total + multipliers[i], magnitude + abs(multipliers[i])
    selected, opening, closing = select_hubs(values, sacks.forced, sacks.least, sacks.most, chosen)
    for k in range(width):
        if chosen[k]:
            magnitude += abs(values[k]) + abs(sacks.base_costs[k])
    total -= ROUNDING * magnitude
    for k in range(width):
        bounds[n, k] = total + selected + (0.0 if chosen[k] else values[k] - opening)
        if_closed[k] = total + selected + (closing - values[k] if chosen[k] else 0.0)

    for i in range(n):  # first the reduced costs
        for k in range(width):
            bounds[i, k] = np.inf if sacks.undecided[i] else total + selected
    for k in range(width):
        for c in range(sacks.starts[k], sacks.starts[k + 1]):
            i = sacks.clients[c]
            bounds[i, k] = sacks.costs[c] + load_duals[k] * sacks.outflows[i] - multipliers[i]
    without = np.empty(width)
    for i in range(n):
        if not sacks.undecided[i]:
            continue
        own, as_hub = -1, np.inf
        for k in range(width):
            without[k] = max(values[k], continuous[k] - min(bounds[i, k], 0.0))
            bounds[i, k] = max(values[k], continuous[k] + max(bounds[i, k], 0.0)) - without[k]
            own = k if sacks.own[k] == i else own
        if own >= 0:
            rest, threshold, _ = select_hubs(without, sacks.forced, sacks.least, sacks.most, chosen)
            as_hub = total + rest + (0.0 if chosen[own] else without[own] - threshold)
            without[own] = np.inf  # to use another hub, it must close
        rest, threshold, _ = select_hubs(without, sacks.forced, sacks.least, sacks.most, chosen)
        for k in range(width):
            opening = 0.0 if chosen[k] else without[k] - threshold
            bounds[i, k] = as_hub if k == own else bounds[i, k] + total + rest + opening
    return total + selected
