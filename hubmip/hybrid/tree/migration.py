"""The tasks of checkpoint formats 1 and 2, which were in nodes, as tasks in clients and sites.

A task forgets where its idle nodes may go. It then holds more designs, for which its bound and cuts
may be wrong; but each of those is also in a task that held it before.
"""

from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.packing import packed, unpacked
from hubmip.hybrid.tree.task import Task

State = dict[str, np.ndarray]


def migrated(task: Task, model: CostModel) -> Task:
    state = dict(task.state)
    if "plane" in state:
        state |= _single(state, model)
    if "levels" in state:
        state |= _multiple(state, model)
    if "hubs" in state:
        state["hubs"] = np.searchsorted(model.sites, state["hubs"])
    for key in {"kept", "usable"} & state.keys():
        state[key] = np.packbits(np.unpackbits(state[key], axis=1)[:, model.clients], axis=1)
    return replace(task, state=state)


def _single(state: State, model: CostModel) -> State:
    """An idle node's least entry in the cut becomes a constant, and the rest its opening cost."""
    hubs, clients = state["hubs"], model.clients
    allowed, cut = unpacked(state["allowed"], state["plane"], (model.problem.n, len(hubs)))
    own, is_idle = (hubs, np.arange(len(hubs))), ~np.isin(np.arange(len(cut)), clients)
    least = np.where(allowed, cut, np.inf).min(axis=1) * is_idle
    forced, opening = allowed[hubs].sum(axis=1) == 1, cut[own] - least[hubs]
    allowed = np.vstack([allowed[clients], allowed[own] & is_idle[hubs]])
    cut, multipliers = np.vstack([cut[clients], opening]), state["prices"][clients]
    cut[0] += least.sum()
    multipliers[0] += least.sum()
    new = dict(zip(("allowed", "plane"), packed(allowed, cut), strict=True))
    return new | {"forced": forced, "prices": multipliers}


def _multiple(state: State, model: CostModel) -> State:
    """Cuts were for other blocks of pairs, so only the branching rows stay."""
    lower, upper, is_row = state["lower"], state["upper"], state["blocks"] == 0
    savings = unpacked(state["saving_places"], state["savings"], (len(is_row), lower.size))[1]
    new = {"blocks": state["blocks"][is_row], "levels": state["levels"][is_row]}
    new["saving_places"], new["savings"] = packed(savings[is_row] != 0, savings[is_row])
    if len(lower) > 1:
        new |= {"lower": lower[model.clients], "upper": upper[model.clients]}
        new["opened"] = np.searchsorted(model.sites, state["hubs"])
    return new
