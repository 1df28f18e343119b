"""Whether the rules can hold at all, costs aside, and which of them conflict if they cannot.

A small MIP in HiGHS decides. It knows the hub count, the capacities and the allowed spokes.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np

from hubmip.costs import CostModel
from hubmip.problem.rules import HUB
from hubmip.rows import Rows
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control, Stopped
from hubmip.runtime.highs import run_highs

_MOST_VARIABLES = 200_000  # on the allocation, beyond which only the rules on hubs are checked
_MOST_NODES = 2000  # of HiGHS's tree
_SECONDS = 10.0
_DUST = 1e-8  # HiGHS would drop smaller coefficients unseen
_NAMES_LISTED = 12


class Verdict(NamedTuple):
    """With neither hubs nor `is_infeasible`, nothing is known."""

    is_infeasible: bool = False
    hubs: Ints | None = None
    hub_of: Ints | None = None  # each client's site, or -1 where no row cares


def verdict_on(model: CostModel, rows: Rows, control: Control) -> Verdict:
    """The hubs alone come first, since most conflicts lie among them."""
    control = control.limited(_SECONDS)
    verdict = _solved(model, rows.on_hubs, np.empty(0, dtype=np.int64), control)
    clients = np.arange(model.n) if model.capacitated else np.setdiff1d(rows.clients, HUB)
    if verdict.hubs is None or not 0 < len(clients) * model.site_count <= _MOST_VARIABLES:
        return verdict
    return _solved(model, rows, clients, control)


def explanation(model: CostModel, control: Control) -> str | None:
    """For a problem that is infeasible. None if its rules are not the reason."""
    if (rows := model.rows) is None or not any(rows.names):
        return None
    control = control.limited(_SECONDS)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(["", *rows.names]))}
    rule_of, names = np.array([numbers[name] for name in rows.names]), list(numbers)
    conflict = rules = list(range(1, len(names)))

    def conflicts(chosen: list[int]) -> bool:
        nonlocal conflict
        control.check()
        found = verdict_on(model, rows.only(np.isin(rule_of, [0, *chosen])), control).is_infeasible
        conflict = min(conflict, sorted(chosen), key=len) if found else conflict
        return found

    with suppress(Stopped):
        if not conflicts([]) and conflicts(rules):
            conflict = sorted(_quick_xplain([], rules, conflicts, False))
    return _in_words(model, [names[rule] for rule in conflict]) if conflict else None


def _quick_xplain(
    kept: list[int], rules: list[int], conflicts: Callable[[list[int]], bool], is_new: bool
) -> list[int]:
    """A minimal set of `rules` that conflicts together with `kept` (Junker, 2004)."""
    if is_new and conflicts(kept):
        return []
    if len(rules) == 1:
        return rules
    first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
    second = _quick_xplain(kept + first, second, conflicts, True)
    return _quick_xplain(kept + second, first, conflicts, bool(second)) + second


def _in_words(model: CostModel, names: list[str]) -> str:
    problem, more = model.problem, len(names) - _NAMES_LISTED
    given = [f"{model.p} hub{'s' * (model.p != 1)}"] * bool(model.p)
    given += ["the open and closed nodes"] * bool(problem.open or problem.closed)
    given += ["the capacities"] * model.capacitated + list(problem.extensions)
    beside = f", given {' and '.join(given)}" * bool(given)
    if len(names) == 1:
        return f"No design fits: the rule {names[0]} cannot hold{beside}."
    listed = "; ".join(names[:_NAMES_LISTED]) + f"; and {more:,} more" * (more > 0)
    return f"No design fits: these rules cannot all hold{beside}: {listed}."


def _solved(model: CostModel, rows: Rows, clients: Ints, control: Control) -> Verdict:
    """The variables are the hubs, and then the allocation of each of `clients`."""
    for presolve in ("on", "off"):  # "infeasible" is a proof, so it is checked without presolve
        if control.stopped:
            break
        highs = _program(model, rows, clients)
        status = _run(highs, control, presolve=presolve)
        if status == highspy.HighsModelStatus.kOptimal:
            is_one = np.reshape(highs.getSolution().col_value, (-1, model.site_count)) > 0.5
            hub_of = np.full(model.n, -1)
            hub_of[clients] = is_one[1:].argmax(axis=1)
            return Verdict(False, np.flatnonzero(is_one[0]), hub_of)
        if status != highspy.HighsModelStatus.kInfeasible:
            break
    else:
        return Verdict(is_infeasible=True)
    return Verdict()


def _run(highs: highspy.Highs, control: Control, **options: Any) -> highspy.HighsModelStatus:
    def interrupt(event: Any) -> None:
        event.data_in.user_interrupt = control.stopped

    options |= {"mip_max_nodes": _MOST_NODES, "time_limit": control.remaining}
    for option in options.items():
        highs.setOptionValue(*option)
    highs.cbMipInterrupt.subscribe(interrupt)
    run_highs(highs)
    return highs.getModelStatus()


def _program(model: CostModel, rows: Rows, clients: Ints) -> highspy.Highs:
    highs, width = highspy.Highs(), model.site_count
    highs.setOptionValue("output_flag", False)
    variables = np.arange((1 + len(clients)) * width).reshape(-1, width)
    hub, allocation, count = variables[0], variables[1:], variables.size
    lower, upper = np.zeros(variables.shape), np.ones(variables.shape)
    lower[0] = model.must_open
    if model.allowed is not None:
        upper[1:] = model.allowed.T[clients]
    highs.addVars(count, lower.ravel(), upper.ravel())
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))

    def add(levels: Any, row: Any, columns: Any, coefficients: Any) -> None:
        """Rows of at least their levels, from arrays of terms in the order of the rows."""
        row, columns, a = (x.ravel() for x in np.broadcast_arrays(row, columns, coefficients))
        kept = np.abs(a) > _DUST
        levels = levels - np.bincount(row, a.clip(0) * ~kept, len(levels))
        starts = np.searchsorted(row[kept], np.arange(len(levels))).astype(np.int32)
        entries = int(kept.sum()), starts, columns[kept].astype(np.int32), 1.0 * a[kept]
        highs.addRows(len(levels), levels, np.full(len(levels), np.inf), *entries)

    def add_each(level: float, columns: np.ndarray, coefficients: Any) -> None:
        add(np.full(len(columns), level), np.arange(len(columns))[:, None], columns, coefficients)

    add_each(model.p or 1, hub[None], 1.0)
    add_each(-(model.p or width), hub[None], -1.0)
    if model.allowed is not None:
        near = np.unique(model.allowed.T, axis=0)
        add_each(1, np.broadcast_to(hub, near.shape), 1.0 * near)
    place = np.zeros(model.n + 1, dtype=np.int64)  # `HUB` is last
    place[clients] = 1 + np.arange(len(clients))
    add(rows.levels, rows.row, variables[place[rows.clients], rows.sites], rows.coefficients)
    if len(clients):
        add_each(1, allocation, 1.0)
        add_each(-1, allocation, -1.0)
        add_each(0, variables.T, np.append(len(clients), -np.ones(len(clients))))
        (own,) = place[model.client_at].nonzero()
        add_each(0, np.column_stack([variables[place[model.client_at[own]], own], own]), [1, -1])
    if len(clients) and model.capacitated:
        total = model.outflows.sum() or 1.0
        limits = model.load_limits.clip(1e-6 * total, 2 * total)[:, None]
        add_each(0, variables.T, np.hstack([np.ones((width, 1)), -model.outflows / limits]))
    return highs
