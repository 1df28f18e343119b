"""Which potential each pair takes: the one under which it costs most, at fractional hubs."""

import numpy as np

from hubmip.costs import CostModel
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import in_threads, subkernel, vector_kernel
from hubmip.runtime.control import Control
from hubmip.runtime.vectorised import greater, lesser

MOST_OFFSETS = 256

_CALL_WORK = 1e9
_TILE = 64  # destinations, whose keys stay in the cache
_LEVELS = 2**20  # to which costs are rounded
_NEVER = -(2**30)
_HALVINGS = 9


def assigned_flows(
    model: CostModel, sending: Floats, receiving: Floats, control: Control
) -> Floats:
    """[end, i, s]: the flow from (0) or to (1) client i that takes the offset s.

    `sending[i, s]` is what a unit from client i costs with that offset, and `receiving` one to it.
    """
    count, threads = sending.shape[1], control.threads()
    keys, partners = _keys(sending, receiving[:, np.arange(count) ^ 1])
    if not model.has_symmetric_transfers:  # an exit offset serves no origin
        keys[:, 1::2] = _NEVER
    pieces = threads * int(1 + np.count_nonzero(model.flows) * count / (threads * _CALL_WORK))

    def share(thread: int) -> Floats:
        flows = np.zeros((2, *sending.shape))
        for origins in np.array_split(np.arange(model.n), pieces)[thread::threads]:
            control.check()
            _assign(model.flows, origins, keys, partners, flows)
        return flows

    return np.sum(in_threads(share, range(threads), threads), axis=0)


def _keys(sending: Floats, partners: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers, whose largest sum names the best offset in its lowest bits."""
    count = sending.shape[1]
    span = 4 * np.quantile(np.abs(sending - sending[:, :1])[::16], 0.9) or 1.0
    keys = np.full((2, len(sending), -(-count // 32) * 32), _NEVER // 2, dtype=np.int32)
    for whole, costs in zip(keys, (sending, partners), strict=True):
        relative = ((costs - costs[:, :1]) / span).clip(-1, 1)
        whole[:, :count] = (relative * _LEVELS).astype(np.int32) * MOST_OFFSETS
    keys[0, :, :count] += MOST_OFFSETS - 1 - np.arange(count, dtype=np.int32)
    return keys[0], keys[1]


@vector_kernel
def _assign(
    flows: Floats, origins: Ints, keys: np.ndarray, partners: np.ndarray, taken: Floats
) -> None:
    for start in range(0, len(flows), _TILE):
        for i in origins:
            for j in range(np.uint64(start), np.uint64(min(start + _TILE, len(flows)))):
                if flows[i, j] > 0:
                    most = np.int32(0)
                    for s in range(keys.shape[1]):
                        most = max(most, np.int32(keys[i, s] + partners[j, s]))
                    best = (MOST_OFFSETS - 1 - most % MOST_OFFSETS) * (i != j)
                    taken[0, i, best] += flows[i, j]
                    taken[1, j, best ^ 1] += flows[i, j]


@vector_kernel
def filled(spokes: Floats, offsets: Floats, y: Floats) -> Floats:
    """The cost of a unit that takes its cheapest sites as far as they are open.

    Returns [0, i, s] for `spokes[i] + offsets[s]`, and in [1] the cost of the last site taken.
    """
    result, costs = np.empty((2, len(spokes), len(offsets))), np.empty(len(y))
    for i in range(len(spokes)):
        for s in range(len(offsets)):
            for k in range(len(y)):
                costs[k] = spokes[i, k] + offsets[s, k]
            level, saved = _level(costs, y), 0.0
            for k in range(len(y)):
                saved += y[k] * greater(level - costs[k], 0.0)
            result[0, i, s], result[1, i, s] = level - saved, level
    return result


@subkernel
def _level(costs: Floats, y: Floats) -> float:
    """About the least cost at which the sites' open shares add up to 1."""
    low, high = np.inf, -np.inf
    for k in range(len(y)):
        low, high = lesser(low, costs[k]), greater(high, costs[k])
    for _ in range(_HALVINGS):
        middle, reached = (low + high) / 2, 0.0
        for k in range(len(y)):
            reached += y[k] if costs[k] <= middle else 0.0
        low, high = (middle, high) if reached < 1 - 1e-9 else (low, middle)
    return high


def fill_shares(costs: Floats, y: Floats) -> Floats:
    """[i, k]: the share of client i at site k, if it takes its cheapest as far as they are open."""
    order, shares = np.argsort(costs, axis=1), np.empty(costs.shape)
    taken = np.diff(np.minimum(y[order].cumsum(axis=1), 1), axis=1, prepend=0)
    np.put_along_axis(shares, order, taken, axis=1)
    return shares
