"""The knapsack problem of one hub: its continuous optimum, and what whole items lose."""

import numpy as np

from hubmip.runtime.arrays import Bools, Floats
from hubmip.runtime.compiled import subkernel

_CORE = 24  # items, nearest to the critical one
_STATES = 200


@subkernel
def capacity_dual(gains: Floats, sizes: Floats, count: int, room: float) -> float:
    """The dual of a continuous knapsack's capacity: the critical item's gain for its size."""
    load_dual, low, high = 0.0, 0, count
    while low < high:  # quickselect on gain for size
        middle = (low + high) // 2
        pivot = gains[middle] / sizes[middle]
        above, below, at, size_above, size_equal = low, high, low, 0.0, 0.0
        while at < below:
            gain, size = gains[at], sizes[at]
            if gain / size > pivot:
                gains[at], gains[above] = gains[above], gain
                sizes[at], sizes[above] = sizes[above], size
                above, at, size_above = above + 1, at + 1, size_above + size
            elif gain / size < pivot:
                below -= 1
                gains[at], gains[below] = gains[below], gain
                sizes[at], sizes[below] = sizes[below], size
            else:
                at, size_equal = at + 1, size_equal + size
        if size_above > room:
            high, load_dual = above, pivot
        elif size_above + size_equal > room:
            return pivot
        else:
            low, room = below, room - size_above - size_equal
    return load_dual


@subkernel
def integrality_loss(
    gains: Floats, sizes: Floats, count: int, room: float, dual: float, taken: Bools
) -> float:
    """At least how much less than the continuous optimum whole items gain. `taken` comes near it.

    To flip an item loses its reduced gain, and unused room loses the `dual`. Items are tried from
    the smallest loss up, on a list of undominated states (Nemhauser and Ullmann, 1969).
    """
    losses, core = np.full(_CORE + 1, np.inf), np.zeros(_CORE + 1, dtype=np.int64)
    spare = room
    for c in range(count):
        reduced = gains[c] - dual * sizes[c]
        taken[c] = reduced > 1e-12 * gains[c]
        spare -= sizes[c] * taken[c]
        loss, place = abs(reduced) * (abs(reduced) > 1e-12 * gains[c]), _CORE
        if loss < losses[_CORE]:
            while place > 0 and losses[place - 1] > loss:
                losses[place], core[place], place = losses[place - 1], core[place - 1], place - 1
            losses[place], core[place] = loss, c

    # A state is its added load, its loss and its flips. They are in rising order of load.
    old, new = np.zeros((_STATES, 3)), np.zeros((_STATES, 3))
    spare, states, tried = spare + 1e-12 * room, 1, 0
    best, flips = dual * max(spare, 0.0), 0
    while tried < _CORE and losses[tried] < best and 2 * states <= _STATES:
        step = -sizes[core[tried]] if taken[core[tried]] else sizes[core[tried]]
        kept, plain, flipped, least = 0, 0, 0, np.inf
        while plain < states or flipped < states:
            if flipped == states or (plain < states and old[plain, 0] <= old[flipped, 0] + step):
                load, loss, bits, plain = old[plain, 0], old[plain, 1], old[plain, 2], plain + 1
            else:
                load, loss = old[flipped, 0] + step, old[flipped, 1] + losses[tried]
                bits, flipped = old[flipped, 2] + (1 << tried), flipped + 1
            if load <= spare and loss + dual * (spare - load) < best:
                best, flips = loss + dual * (spare - load), int(bits)
            if loss < best and loss - dual * load < least:
                least = loss - dual * load
                new[kept, 0], new[kept, 1], new[kept, 2] = load, loss, bits
                kept += 1
        old, new, states, tried = new, old, kept, tried + 1
    for place in range(tried):
        taken[core[place]] ^= flips >> place & 1 == 1
    return max(min(best, losses[tried]) - 1e-10 * dual * room, 0.0)
