"""A single allocation that knows each client's flows to and from each hub's clients.

A client's allocation cost at a hub is all that its flows would cost there, while the other clients
stay.
"""

from typing import NamedTuple

import numpy as np

from hubmip.costs import Costs, block_of, unit_cost
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel, subkernel, vector_kernel

_BLOCK = 512  # clients, whose flows stay in the cache while every hub is valued


class State(NamedTuple):
    """Client i uses `hubs[slots[i]]`."""

    hubs: Ints
    slots: Ints
    sent: Floats  # [s, i]: the flow from i to the other clients of slot s
    received: Floats  # [s, i]: and from them to i


def state_of(costs: Costs, hubs: Ints, slots: Ints) -> State:
    state = State(hubs, slots, *np.zeros((2, len(hubs), len(slots))))
    _add_flows(costs.flows, state)
    return state


@subkernel
def move(flows: Floats, state: State, j: int, t: int) -> None:
    """Give client j the slot t."""
    s, sent, received = state.slots[j], state.sent, state.received
    state.slots[j] = t
    for i in range(len(flows)):
        if i != j:
            sent[s, i] -= flows[i, j]
            sent[t, i] += flows[i, j]
            received[s, i] -= flows[j, i]
            received[t, i] += flows[j, i]


@subkernel
def cost_at(costs: Costs, state: State, i: int, k: int) -> float:
    """The allocation cost of client i at site k."""
    hubs, cost = state.hubs, _spoke_cost(costs, i, k)
    for t in range(len(hubs)):
        cost += unit_cost(costs.transfer, k, hubs[t]) * state.sent[t, i]
        cost += unit_cost(costs.transfer, hubs[t], k) * state.received[t, i]
    return cost


@vector_kernel
def allocation_costs(costs: Costs, state: State, sites: Ints) -> Floats:
    """Those of every client, with a row for each of `sites`."""
    hubs, (inward, first), (outward, last) = state.hubs, costs.collection, costs.distribution
    there, back = block_of(costs.transfer, sites, hubs), block_of(costs.transfer, hubs, sites)
    table = np.empty((len(sites), len(state.slots)))
    for start in range(0, len(state.slots), _BLOCK):
        block = slice(start, start + _BLOCK)
        outflows, inflows = costs.outflows[block], costs.inflows[block]
        for s in range(len(sites)):
            row = table[s, block]
            to_hub = inward[sites[s], block]
            from_hub = outward[sites[s], block]
            for i in range(len(row)):
                row[i] = first * outflows[i] * to_hub[i] + last * inflows[i] * from_hub[i]
            for t in range(len(hubs)):
                sent, received = state.sent[t, block], state.received[t, block]
                sending, receiving = there[s, t], back[t, s]
                for i in range(len(row)):
                    row[i] += sending * sent[i] + receiving * received[i]
    return table


@subkernel
def _spoke_cost(costs: Costs, i: int, k: int) -> float:
    collected = costs.outflows[i] * unit_cost(costs.collection, k, i)
    return collected + costs.inflows[i] * unit_cost(costs.distribution, k, i)


@kernel
def spare_room(costs: Costs, state: State) -> Floats:
    """What each hub could still take: negative if it is overloaded."""
    room = np.zeros(len(state.hubs))
    for i in range(len(state.slots)):
        room[state.slots[i]] -= costs.outflows[i]
    for s in range(len(room)):
        room[s] += costs.load_limits[state.hubs[s]]
    return room


@kernel
def standing(costs: Costs, state: State) -> tuple[float, float]:
    """The total overload and the total cost, which rank states in that order."""
    hubs, overload, cost = state.hubs, 0.0, 0.0
    room, transfer = spare_room(costs, state), block_of(costs.transfer, hubs, hubs)
    for s in range(len(hubs)):
        overload += max(0.0, -room[s])
        cost += costs.opening_costs[hubs[s]]
    for i in range(len(state.slots)):
        cost += _spoke_cost(costs, i, hubs[state.slots[i]])
        for t in range(len(hubs)):
            cost += transfer[state.slots[i], t] * state.sent[t, i]
    return overload, cost


@kernel
def _add_flows(flows: Floats, state: State) -> None:
    slots, sent, received = state.slots, state.sent, state.received
    for i in range(len(flows)):
        for j in range(len(flows)):
            if i != j:
                sent[slots[j], i] += flows[i, j]
                received[slots[i], j] += flows[i, j]
