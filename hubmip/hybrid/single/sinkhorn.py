"""The Benders duals u and v for each block of pairs, by Sinkhorn's iteration (Cuturi, 2013).

At a temperature t, a block's flow takes the hubs (k, l) with a share in proportion to
exp((u[k] + v[l] − d[k,l]) / t). Each step moves u and v so that these shares add up to the
allocations of its two ends. Every hub that an end's area lists has some share, so every such hub
gets its duals, with no use of geometry.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubmip.hybrid.rough import rough_exp, rough_log
from hubmip.hybrid.selection import ROUNDING
from hubmip.hybrid.single.blocks import Ends
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import in_threads, subkernel, vector_kernel
from hubmip.runtime.vectorised import greater, lesser

EXPONENT_RANGE = 690.0  # a little within that of a float
LARGEST_ERROR = 5.0  # in a logarithm. A larger one counts as this.

_MOMENTUM, _STEP = 0.6, 0.6
_THREADED_WORK = 2e7  # multiplications


class Lists(NamedTuple):
    """Area a lists `hubs[starts[a]:starts[a + 1]]`, and end e has a number for each of those.

    In a vector of such numbers, those of end e begin at `places[e]`.
    """

    hubs: Ints
    starts: Ints
    places: Ints

    @classmethod
    def of(cls, ends: Ends, listed: Bools) -> "Lists":
        sizes, hubs = listed.sum(axis=1), listed.nonzero()[1].copy()
        return cls(hubs, np.append(0, sizes.cumsum()), np.append(0, sizes[ends.areas].cumsum()))


class BlockDuals:
    def __init__(self, ends: Ends, lists: Lists, d: Floats, allowed: Bools, u: Floats) -> None:
        """`d` holds the transfer costs between the hubs, which are the columns of `allowed`."""
        self._ends, self._lists, self._shape = ends, lists, allowed.shape
        self._ways = np.array([d.T, d])  # from the partner's hub to this end's
        self.is_barred = _shares(ends, lists, allowed.astype(np.float64)) == 0
        self._barred = np.where(self.is_barred, np.inf, 0.0)
        self.u, self._velocity = np.where(self.is_barred, 0.0, u), np.zeros(len(u))
        sizes = np.diff(lists.places)
        self._is_large = (sizes * sizes[ends.mates]).sum() > _THREADED_WORK

    def transfers(self) -> Floats:
        """Each client's transfer cost at the hubs of its list, by the duals. It is no bound."""
        return self._spread(self.u)

    def follow(self, z: Floats, temperature: float, threads: int = 1) -> None:
        """One step toward the duals of the allocation z, which is positive where it is allowed."""
        wanted = _shares(self._ends, self._lists, z)
        state = self.u, self._velocity, self._barred, self._ways, wanted, temperature
        self._in_parts(threads, _follow, *state)

    def cut(self, threads: int = 1) -> Floats:
        """Like `transfers`, but from duals with u[k] + v[l] ≤ d[k,l], which make it a bound.

        Each end gets half of a block's slack, and then the largest duals that the other allows.
        """
        valid, origins = self.u.copy(), self._lists.places[: len(self._ends.mates) // 2 + 1]
        guess, u = self.u[: origins[-1]], valid[: origins[-1]]
        self._in_parts(threads, _make_largest, 0, valid, self._barred, self._ways)
        least = np.minimum.reduceat(u - guess + self._barred[: len(u)], origins[:-1])
        u[:] = (u + guess + least.repeat(np.diff(origins))) / 2
        for side in (1, 0):
            self._in_parts(threads, _make_largest, side, valid, self._barred, self._ways)
        return self._spread(valid - ROUNDING * np.abs(valid))

    def _spread(self, u: Floats) -> Floats:
        costs = np.zeros(self._shape)
        _add_costs(self._ends, self._lists, u, costs)
        return costs

    def _in_parts(self, threads: int, work: Callable[..., None], *arguments: object) -> None:
        parts, layout = threads if self._is_large else 1, (self._ends, self._lists)
        in_threads(lambda part: work(part, parts, *layout, *arguments), range(parts), parts)


@subkernel
def _list(lists: Lists, area: int) -> Ints:
    return lists.hubs[lists.starts[area] : lists.starts[area + 1]]


@subkernel
def _part(lists: Lists, vector: Floats, end: int) -> Floats:
    return vector[lists.places[end] : lists.places[end + 1]]


@vector_kernel
def _add_costs(ends: Ends, lists: Lists, u: Floats, costs: Floats) -> None:
    """A client's row is first summed in the order of its list."""
    sums, areas = np.zeros(costs.shape), np.full(len(costs), -1)
    for end in range(len(ends.mates)):
        own = _part(lists, u, end)
        for at in range(ends.starts[end], ends.starts[end + 1]):
            i, flow = ends.order[ends.firsts[end] + at - ends.starts[end]], ends.flows[at]
            areas[i] = ends.areas[end]
            for k in range(len(own)):
                sums[i, k] += flow * own[k]
    for i in range(len(costs)):
        if areas[i] >= 0:
            for k, hub in enumerate(_list(lists, areas[i])):
                costs[i, hub] += sums[i, k]


@vector_kernel
def _shares(ends: Ends, lists: Lists, z: Floats) -> Floats:
    """The share of each end's flow that is on each hub of its list."""
    shares, listed = np.zeros(lists.places[-1]), np.empty(z.shape)
    is_listed = np.zeros(len(z), dtype=np.bool_)
    for end in range(len(ends.mates)):
        own, total = _part(lists, shares, end), 0.0
        for at in range(ends.starts[end], ends.starts[end + 1]):
            total += ends.flows[at]
        for at in range(ends.starts[end], ends.starts[end + 1]):
            i = ends.order[ends.firsts[end] + at - ends.starts[end]]
            if not is_listed[i]:
                is_listed[i] = True
                for k, hub in enumerate(_list(lists, ends.areas[end])):
                    listed[i, k] = z[i, hub]
            share = greater(ends.flows[at] / total, 1e-30) * (ends.flows[at] > 0)
            for k in range(len(own)):
                own[k] += share * listed[i, k]
    return shares


@subkernel
def _columns(matrix: Floats, hubs: Ints) -> Floats:
    columns = np.empty((len(matrix), len(hubs)))
    for l in range(len(matrix)):
        for k in range(len(hubs)):
            columns[l, k] = matrix[l, np.uint64(hubs[k])]
    return columns


@vector_kernel
def _follow(
    part: int,
    parts: int,
    ends: Ends,
    lists: Lists,
    u: Floats,
    velocity: Floats,
    barred: Floats,
    ways: Floats,
    wanted: Floats,
    temperature: float,
) -> None:
    """Step every `parts`-th area. A partner that another thread is moving serves as well."""
    areas, width, coldness = len(lists.starts) - 1, ways.shape[1], 1 / temperature
    powers, errors, nearest = np.zeros(width + 3), np.empty(width), np.empty(width)
    for side in range(2):
        for area in range(part, areas, parts):
            first, last = ends.groups[side * areas + area], ends.groups[side * areas + area + 1]
            nearness = _columns(ways[side, : width * (first < last)], _list(lists, area))
            _to_nearness(nearness, coldness, nearest)
            for end in range(first, last):
                mate = ends.mates[end]
                others, own = _list(lists, ends.areas[mate]), _part(lists, u, end)
                v, closed = _part(lists, u, mate), _part(lists, barred, mate)
                _powers(v, closed, nearest, others, coldness, powers)
                _sums(powers, others, nearness, errors)
                shares, main = _part(lists, wanted, end), 0
                for k in range(len(own)):
                    ratio = rough_log(shares[k] + 1e-300) - rough_log(errors[k])
                    errors[k] = ratio - own[k] * coldness
                for k in range(len(own)):
                    main = k if shares[k] > shares[main] else main
                mean = centre = errors[main]  # a hub that is new to the list can be far out
                for k in range(len(own)):
                    mean += shares[k] * _clipped(errors[k] - centre, 2 * LARGEST_ERROR)
                speed, closed = _part(lists, velocity, end), _part(lists, barred, end)
                for k in range(len(own)):
                    error = _clipped(errors[k] - mean, LARGEST_ERROR) if closed[k] == 0 else 0.0
                    speed[k] = _MOMENTUM * speed[k] + _STEP * temperature * error
                    own[k] += speed[k]


@subkernel
def _clipped(value: float, most: float) -> float:
    return lesser(greater(value, -most), most)


@subkernel
def _to_nearness(costs: Floats, coldness: float, nearest: Floats) -> None:
    """To exp(−cost / temperature), counted from each row's `nearest` so as to stay in range."""
    for l in range(len(costs)):
        least = np.inf
        for k in range(costs.shape[1]):
            least = lesser(least, costs[l, k])
        nearest[l] = least
        for k in range(costs.shape[1]):
            costs[l, k] = greater(EXPONENT_RANGE - (costs[l, k] - least) * coldness, 0.0)
    flat = costs.ravel()  # one long loop is much faster than many short ones
    for place in range(len(flat)):
        flat[place] = rough_exp(flat[place])


@subkernel
def _powers(
    v: Floats, barred: Floats, nearest: Floats, hubs: Ints, coldness: float, powers: Floats
) -> None:
    """exp((v − nearest) / temperature), scaled so that the largest is 1."""
    top = -np.inf
    for l in range(len(v)):
        powers[l] = v[l] - barred[l] - nearest[np.uint64(hubs[l])]
    for l in range(len(v)):
        top = greater(top, powers[l])
    for l in range(len(v)):
        powers[l] = rough_exp(greater((powers[l] - top) * coldness, -EXPONENT_RANGE))
    for l in range(len(v), len(v) + 3):
        powers[l] = 0.0


@subkernel
def _sums(powers: Floats, hubs: Ints, nearness: Floats, sums: Floats) -> None:
    """`powers @ nearness[hubs]`, four rows at a time."""
    last = len(hubs) - 1
    for k in range(nearness.shape[1]):
        sums[k] = 0.0
    for l in range(0, len(hubs), 4):
        a, b, c, d = powers[l], powers[l + 1], powers[l + 2], powers[l + 3]
        w, x, y, z = hubs[l], hubs[min(l + 1, last)], hubs[min(l + 2, last)], hubs[min(l + 3, last)]
        for k in range(nearness.shape[1]):
            sums[k] += (
                a * nearness[w, k] + b * nearness[x, k] + c * nearness[y, k] + d * nearness[z, k]
            )


@vector_kernel
def _make_largest(
    part: int,
    parts: int,
    ends: Ends,
    lists: Lists,
    side: int,
    u: Floats,
    barred: Floats,
    ways: Floats,
) -> None:
    """Make the duals of the origins (0) or destinations (1) the largest that their mates allow."""
    areas = len(lists.starts) - 1
    for area in range(part, areas, parts):
        costs = _columns(ways[side], _list(lists, area))
        for end in range(ends.groups[side * areas + area], ends.groups[side * areas + area + 1]):
            own, mate = _part(lists, u, end), ends.mates[end]
            v, closed = _part(lists, u, mate), _part(lists, barred, mate)
            for k in range(len(own)):
                own[k] = np.inf
            for l, hub in enumerate(_list(lists, ends.areas[mate])):
                there = v[l]
                for k in range(len(own) if closed[l] == 0 else 0):
                    own[k] = lesser(own[k], costs[hub, k] - there)
