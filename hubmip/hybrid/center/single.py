"""What single allocation adds to a center task: the sites that each remote client may still use."""

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.center.domains import Domains
from hubmip.heuristics.center.spare import spare_hubs
from hubmip.heuristics.designs import design_of
from hubmip.hybrid.reach.hub_choice import HubChoice
from hubmip.hybrid.tree.task import Task
from hubmip.result import Candidate
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.control import Control

_JOINING = 4  # clients that become remote at once
_MOST_ENTRIES = 10**6  # clients times sites, in an arc consistency that cannot be interrupted


def allowed_in(task: Task, sites: int) -> Bools:
    """[remote client, site]. A task with no `domains` allows all."""
    if "domains" not in task.state:
        return np.ones((np.count_nonzero(task.state["remote"]), sites), dtype=np.bool_)
    return np.unpackbits(task.state["domains"], axis=1, count=sites).astype(np.bool_)


def with_remote(task: Task, clients: Ints | list[int]) -> Task:
    remote = task.state["remote"].copy()
    remote[clients] = True
    state = {"remote": remote}
    if "domains" in task.state:
        domains = np.full((remote.sum(), task.state["domains"].shape[1]), 255, dtype=np.uint8)
        domains[task.state["remote"][remote]] = task.state["domains"]
        state["domains"] = domains
    return task.raised(task.bound, **state)


def usable_at(task: Task, domains: Domains) -> Bools:
    """[slot, client]: what the task allows once these hubs are open."""
    usable = domains.all_open()
    usable[:, task.state["remote"]] &= allowed_in(task, len(task.state["may"]))[:, domains.hubs].T
    return usable


def narrowed(model: CostModel, task: Task, limit: float, control: Control) -> Task | None:
    """By arc consistency among all clients. None if that leaves fewer than p sites.

    A site closes once its own client cannot use it, which the search sees only for remote clients.
    """
    choice = HubChoice.of(task, model)
    if model.n * choice.may.sum() > _MOST_ENTRIES:
        return task
    sites = np.flatnonzero(choice.may)
    remote = task.state["remote"]
    allowed = allowed_in(task, model.site_count)
    domains, usable = Domains(model, sites), np.ones((len(sites), model.n), dtype=np.bool_)
    usable[:, remote] = allowed[:, sites].T
    if not domains.narrow(usable, limit, control):
        return None
    choice.may[sites], allowed[:, sites] = (usable | ~domains.own).all(axis=1), usable[:, remote].T
    state = {"domains": np.packbits(allowed, axis=1)}
    return task.raised(task.bound, **state, **choice.state()) if choice.settle() else None


def leaf_hubs(model: CostModel, task: Task, choice: HubChoice, y: Floats) -> Ints:
    """The hubs that y opens, and the most harmless others."""
    hubs = choice.best(y)
    needed = hubs[(y[hubs] > 0) | choice.must[hubs]]
    if not 0 < len(needed) < len(hubs):
        return hubs
    domains = Domains(model, needed)
    radii = _radii(domains, domains.nearest(usable_at(task, domains)) & task.state["remote"])
    spare = spare_hubs(model, needed, np.maximum(radii, 0.0), choice.may, len(hubs) - len(needed))
    return np.sort(np.append(needed, spare))


def _radii(domains: Domains, uses: Bools) -> Floats:
    spokes = domains.legs.collection, domains.legs.distribution
    return np.transpose([leg.max(axis=1, where=uses, initial=-np.inf) for leg in spokes])


def completed(
    model: CostModel, task: Task, hubs: Ints, limit: float
) -> tuple[Candidate, list[int]]:
    """Remote clients take their nearest allowed hub, and the others the hub that suits those best.

    Returns the design, and the clients that stand most in its way.
    """
    domains, remote = Domains(model, hubs), task.state["remote"]
    (first, transfer, last), usable = domains.legs, usable_at(task, domains)
    usable |= domains.all_open() & ~usable.any(axis=0)
    inward, outward = _radii(domains, domains.nearest(usable) & remote).T
    worst = np.maximum(
        first + (transfer + outward).max(axis=1)[:, None],
        last + (transfer.T + inward).max(axis=1)[:, None],
    )
    worst = np.maximum(worst, first + last) if model.round_trips else worst
    worst[~usable] = np.inf
    least = worst.min(axis=0)
    usable &= (worst <= np.maximum(least, limit)) | remote
    uses = domains.nearest(usable)
    value, *pair = domains.worst_pair(uses)
    late = np.flatnonzero((least > limit) & ~remote)
    late = late[np.argsort(-least[late], kind="stable")[:_JOINING]]
    return Candidate(value, design_of(hubs, uses)), late.tolist() or pair


def allocation_branches(task: Task, domains: Domains, usable: Bools, pair: list[int]) -> list[Task]:
    """Halve the hubs of a client that has few, into the nearer and the farther."""
    sizes, legs = usable.sum(axis=0), domains.legs
    clients = [i for i in pair if sizes[i] > 1] or np.flatnonzero(sizes > 1).tolist()
    if not clients:
        return []  # its one design has been offered
    i = min(clients, key=lambda client: sizes[client])
    task, slots = with_remote(task, [i]), np.flatnonzero(usable[:, i])
    slots = slots[
        np.argsort(legs.collection[slots, i] + legs.distribution[slots, i], kind="stable")
    ]
    parts, row = [], np.count_nonzero(task.state["remote"][:i])
    for kept in np.array_split(slots, 2):
        allowed = allowed_in(task, len(task.state["may"]))
        allowed[row] = np.isin(np.arange(allowed.shape[1]), domains.hubs[kept])
        parts.append(task.child(task.bound, domains=np.packbits(allowed, axis=1)))
    return parts
