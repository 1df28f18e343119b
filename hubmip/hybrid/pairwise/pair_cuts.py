"""A valid Benders cut on the whole cost, from any duals of the pairs of clients."""

import numpy as np

from hubmip.hybrid.pairwise.pair_costs import AllowedHubs, fill_ways, pair_costs
from hubmip.hybrid.selection import ROUNDING
from hubmip.hybrid.transport import Transport, send_one_unit, transport
from hubmip.runtime.arrays import Floats, Ints, Singles
from hubmip.runtime.compiled import subkernel, vector_kernel
from hubmip.runtime.vectorised import lesser


@vector_kernel
def add_cut(
    allowed: AllowedHubs, duals: Singles, z: Floats, part: int, parts: int, cut: Floats
) -> None:
    """Give each end half of a pair's slack, and make each the largest that the other allows."""
    (n, width), counts, flows = allowed.hubs.shape, allowed.counts, allowed.routes.flows
    ways, room, work = np.empty((4, width, width)), np.empty(width * width), np.empty((2, width))
    u, v, small, used = work[0], work[1], transport(width), np.empty((2, width), dtype=np.int64)
    for i in range(part, n, parts):
        fill_ways(allowed, i, ways)
        for j in range(i):
            weight, hubs, others = flows[i, j] + flows[j, i], allowed.hubs[i], allowed.hubs[j]
            if weight == 0:
                continue
            f, least = pair_costs(allowed, ways, i, j, room), np.inf
            for b in range(counts[j]):
                v[b] = duals[j, i, others[b]]
            _largest_u(f, v, u)
            for a in range(counts[i]):
                least = lesser(least, u[a] - duals[i, j, hubs[a]])
            for a in range(counts[i]):
                u[a] = (u[a] + duals[i, j, hubs[a]] + least) / 2
            if len(z):
                _tighten(f, z[i], hubs, z[j], others, u, used, small)
            for b in range(counts[j]):
                least = np.inf
                for a in range(counts[i]):
                    least = lesser(least, f[b, a] - u[a])
                v[b] = least
                cut[j, others[b]] += weight * allowed.unit * (least - ROUNDING * abs(least))
            _largest_u(f, v, u)
            for a in range(counts[i]):
                cut[i, hubs[a]] += weight * allowed.unit * (u[a] - ROUNDING * abs(u[a]))


@subkernel
def _largest_u(f: Floats, v: Floats, u: Floats) -> None:
    for a in range(f.shape[1]):
        u[a] = np.inf
    for b in range(f.shape[0]):
        for a in range(f.shape[1]):
            u[a] = lesser(u[a], f[b, a] - v[b])


@subkernel
def _tighten(
    f: Floats,
    shares: Floats,
    hubs: Ints,
    other_shares: Floats,
    others: Ints,
    u: Floats,
    used: Ints,
    small: Transport,
) -> None:
    """Set u to optimal duals on the hubs in use, and elsewhere as near to itself as those allow."""
    sources, sinks = 0, 0
    for a in range(f.shape[1]):
        used[0, sources], small.supply[sources], small.u[sources] = a, shares[hubs[a]], u[a]
        sources += shares[hubs[a]] > 0
    for b in range(f.shape[0]):
        used[1, sinks], small.demand[sinks] = b, other_shares[others[b]]
        sinks += other_shares[others[b]] > 0
    for t in range(sinks):
        small.v[t] = np.inf
        for s in range(sources):
            small.costs[s, t] = f[used[1, t], used[0, s]]
            small.v[t] = lesser(small.v[t], small.costs[s, t] - small.u[s])
    if sources > 1 and sinks > 1:
        send_one_unit(small, sources, sinks)
    elif sinks == 1:
        for s in range(sources):
            small.u[s] = small.costs[s, 0] - small.v[0]
    shift = 0.0
    for s in range(sources):
        shift += shares[hubs[used[0, s]]] * (small.u[s] - u[used[0, s]])
    for a in range(f.shape[1]):
        u[a] += shift
        for t in range(sinks):
            u[a] = lesser(u[a], f[used[1, t], a] - small.v[t])
    for s in range(sources):
        u[used[0, s]] = small.u[s]
