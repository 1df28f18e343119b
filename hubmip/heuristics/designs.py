"""Between a `Design` and the arrays in which the searches hold one, and the best of several."""

import numpy as np

from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Bools, Ints


def best_of(*found: Candidate | None) -> Candidate | None:
    """The first of those with the least value."""
    return min(filter(None, found), key=lambda candidate: candidate.value, default=None)


def single_design(hubs: Ints, slots: Ints) -> Design:
    """Client i uses `hubs[slots[i]]`. A hub may be left without clients."""
    return Design(tuple(sorted(hubs.tolist())), tuple((k,) for k in hubs[slots].tolist()))


def with_own_hubs(client_at: Ints, hubs: Ints, slots: Ints) -> Ints:
    """`slots`, changed in place so that a client at one of the hubs uses that one."""
    (occupied,) = (client_at[hubs] >= 0).nonzero()
    slots[client_at[hubs[occupied]]] = occupied
    return slots


def design_of(hubs: Ints, uses: Bools) -> Design:
    """Client i uses `hubs[k]` wherever `uses[k,i]`."""
    order = np.argsort(hubs)
    used = hubs[order][np.nonzero(uses[order].T)[1]].tolist()
    ends = uses.sum(axis=0).cumsum().tolist()
    allocation = (tuple(used[start:end]) for start, end in zip([0, *ends], ends, strict=False))
    return Design(tuple(hubs[order].tolist()), tuple(allocation))


def uses_of(design: Design) -> Bools:
    """The inverse of `design_of`, for the hubs in the design's order."""
    slot = {hub: k for k, hub in enumerate(design.hubs)}
    uses = np.zeros((len(slot), len(design.allocation)), dtype=np.bool_)
    for i, used in enumerate(design.allocation):
        for hub in used:
            uses[slot[hub], i] = True
    return uses
