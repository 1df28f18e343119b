"""The Benders duals of each pair of clients, by Sinkhorn's iteration (Cuturi, 2013).

With the f of `pair_costs`, any u[i,j,k] + u[j,i,m] ≤ f[k,m] give a cut on the whole cost. These
duals only come near that, and `pair_cuts` makes them feasible.
"""

from collections.abc import Callable

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.pairwise.routes import (
    Routes,
    dearest_route,
    routes_through,
)
from hubmip.hybrid.pairwise.pair_costs import AllowedHubs, fill_ways, pair_costs
from hubmip.hybrid.pairwise.pair_cuts import add_cut
from hubmip.hybrid.rough import rough_exp, rough_log
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.sinkhorn import EXPONENT_RANGE, LARGEST_ERROR
from hubmip.runtime.arrays import Floats, Ints, Singles
from hubmip.runtime.compiled import in_threads, subkernel, vector_kernel
from hubmip.runtime.control import Control
from hubmip.runtime.vectorised import greater, lesser

_MOMENTUM = 0.75
_STEP = 0.45
_THREADED_WORK, _WORK_AT_ONCE = 1e6, 3e7  # entries of all the pairs' f


class PairDuals:
    def __init__(self, model: CostModel, region: Region) -> None:
        allowed, self._model = region.allowed[:-1], model
        hubs = np.ascontiguousarray(np.argsort(~allowed, axis=1, kind="stable"))
        routes, unit = routes_through(model, region.hubs).widened(), dearest_route(model) or 1.0
        self._allowed = AllowedHubs(routes, hubs, allowed.sum(axis=1), unit)
        self._fixed = _own_costs(model, region, routes, unit)
        self.u = region.warm.duals.copy() if region.warm else _first_duals(model, routes, unit)
        self._velocity: Singles | None = None

    def costs(self) -> Floats:
        """Of each allocation, by the duals as they are. It is no bound."""
        costs = self._fixed.copy()
        _spread(self._model.flows, self.u, self._allowed.unit, costs)
        return costs

    def follow(self, z: Floats, temperature: float, control: Control) -> None:
        """One step toward the duals of the allocation z, which is positive everywhere."""
        velocity = self._velocity = (
            np.zeros_like(self.u) if self._velocity is None else self._velocity
        )
        logs, allowed = np.log(z.clip(1e-300)), self._allowed
        self._in_parts(
            lambda part, parts, _: _follow(
                allowed, self.u, velocity, logs, temperature, part, parts
            ),
            control,
        )

    def cut(self, control: Control, z: Floats | None = None) -> Floats:
        """A bound on the cost of each design of the region, near the duals and tight at any z."""
        at = np.empty((0, 0)) if z is None else np.ascontiguousarray(z)
        return self._fixed + self._in_parts(
            lambda part, parts, cut: add_cut(self._allowed, self.u, at, part, parts, cut), control
        )

    def _in_parts(self, work: Callable[[int, int, Floats], None], control: Control) -> Floats:
        size = float(self._allowed.counts.sum()) ** 2 / 2
        threads = control.threads() if size > _THREADED_WORK else 1
        parts = threads * (1 + int(size / (threads * _WORK_AT_ONCE)))

        def share(thread: int) -> Floats:
            total = np.zeros(self._fixed.shape)
            for part in range(thread, parts, threads):
                control.check()
                work(part, parts, total)
            return total

        return np.sum(in_threads(share, range(threads), threads), axis=0)


def _own_costs(model: CostModel, region: Region, routes: Routes, cap: float) -> Floats:
    """Each client's flow to itself, and each hub's fixed cost."""
    assert model.direct is not None
    direct, (first, _, last) = model.direct.diagonal(), routes.costs
    is_timely = routes.times.collection + routes.times.distribution <= routes.time_limit
    units = np.minimum(
        np.where(is_timely, first + last, np.inf), np.where(direct < np.inf, direct, cap)
    )
    costs = np.zeros(region.allowed.shape)
    costs[:-1] = (units * model.flows.diagonal()).T
    costs[region.opening] += model.opening_costs[region.hubs]
    return costs


def _first_duals(model: CostModel, routes: Routes, unit: float) -> Singles:
    """The costs of the spokes, as far as going direct is no cheaper."""
    first, _, last = (np.minimum(leg.T / unit, 1.0) for leg in routes.costs)
    assert model.direct is not None
    duals = np.empty((model.n, *first.shape), dtype=np.float32)
    for i, (sent, received) in enumerate(zip(model.flows, model.flows.T, strict=True)):
        share = (sent / np.where(sent > 0, sent + received, 1.0))[:, None]
        out = np.minimum(first[i], model.direct[i, :, None] / unit)
        duals[i] = share * out + (1 - share) * np.minimum(last[i], model.direct[:, i, None] / unit)
    return duals


@vector_kernel
def _spread(flows: Floats, u: Singles, unit: float, costs: Floats) -> None:
    for i in range(len(flows)):
        for j in range(len(flows)):
            weight = unit * (flows[i, j] + flows[j, i]) * (i != j)
            for k in range(u.shape[2]):
                costs[i, k] += weight * u[i, j, k]


@vector_kernel
def _follow(
    allowed: AllowedHubs,
    u: Singles,
    velocity: Singles,
    logs: Floats,
    temperature: float,
    part: int,
    parts: int,
) -> None:
    """Step the pairs of every `parts`-th client with those before it."""
    (n, width), counts, flows = allowed.hubs.shape, allowed.counts, allowed.routes.flows
    ways, room, work = np.empty((4, width, width)), np.empty(width * width), np.empty((3, width))
    own, sums, other_sums = work[0], work[1], work[2]
    temperature /= allowed.unit
    for i in range(part, n, parts):
        fill_ways(allowed, i, ways)
        for j in range(i):
            if flows[i, j] + flows[j, i] == 0 or counts[i] + counts[j] == 2:
                continue
            f, top, coldness = pair_costs(allowed, ways, i, j, room), -np.inf, 1 / temperature
            for a in range(counts[i]):
                own[a], sums[a] = u[i, j, allowed.hubs[i, a]], 0.0
            for b in range(counts[j]):
                theirs = np.float64(u[j, i, allowed.hubs[j, b]])
                for a in range(counts[i]):
                    f[b, a] = own[a] + theirs - f[b, a]
                    top = greater(top, f[b, a])
            for at in range(f.size):  # one long loop is much faster than many short ones
                room[at] = rough_exp(greater((room[at] - top) * coldness, -EXPONENT_RANGE))
            for b in range(counts[j]):
                total = 0.0
                for a in range(counts[i]):
                    sums[a] += f[b, a]
                    total += f[b, a]
                other_sums[b] = total
            for one, other, shares in ((i, j, sums), (j, i, other_sums)):
                hubs = allowed.hubs[one, : counts[one]]
                _step(hubs, logs[one], shares, temperature, u[one, other], velocity[one, other])


@subkernel
def _step(
    hubs: Ints, logs: Floats, sums: Floats, temperature: float, u: Singles, velocity: Singles
) -> None:
    """Move u by the logarithm of each wanted share over the present one."""
    total = 0.0
    for a in range(len(hubs)):
        total += sums[a]
    whole = rough_log(total)
    for a in range(len(hubs)):
        sums[a] = rough_log(sums[a]) - whole
    for a, k in enumerate(hubs):
        error = lesser(greater(logs[k] - sums[a], -LARGEST_ERROR), LARGEST_ERROR)
        velocity[k] = _MOMENTUM * velocity[k] + _STEP * temperature * error
        u[k] += velocity[k]
