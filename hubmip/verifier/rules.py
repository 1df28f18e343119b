"""The rules that a design breaks. The settings are checked by their meaning, not by their rows."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from hubmip.errors import figure
from hubmip.problem import TOLERANCE, Problem
from hubmip.problem.rules import HUB
from hubmip.result import Design
from hubmip.runtime.arrays import Bools
from hubmip.verifier.violation import Violation

_PAIRS_LISTED = 100


def violations_by_hubs(problem: Problem, hubs: list[int]) -> Iterator[Violation]:
    network, count = problem.network, len(hubs)
    has = f"The design has {count} hub{'s' * (count != 1)}"
    if problem.min_hubs is not None and count < problem.min_hubs:
        yield Violation("min_hubs", f"{has}, and needs at least {problem.min_hubs}.")
    if problem.max_hubs is not None and count > problem.max_hubs:
        yield Violation("max_hubs", f"{has}, and may have at most {problem.max_hubs}.")
    if problem.budget is not None and network.fixed_costs is not None:
        spent, budget = network.fixed_costs[hubs].sum(), problem.budget
        if _exceeds(spent, budget):
            message = (
                f"The hubs' fixed costs add up to {figure(spent)}, which is "
                f"{figure(spent - budget)} over the budget of {figure(budget)}."
            )
            yield Violation("budget", message)
    yield from islice(_too_near(problem, hubs), _PAIRS_LISTED)
    named = {network.labels[k] for k in hubs}
    for kind, verb, sign in (("at_least", "must", -1), ("at_most", "may", 1)):
        for limit, labels in getattr(problem, kind):
            if sign * (opened := len(named.intersection(labels))) > sign * limit:
                message = (
                    f"{kind.replace('_', ' ').capitalize()} {limit} of {', '.join(labels)} {verb} "
                    f"be hubs, and {opened} {'is' if opened == 1 else 'are'}."
                )
                yield Violation(kind, message)
    yield from _broken_rows(problem, hubs, None)


def violations_by_allocation(problem: Problem, design: Design) -> Iterator[Violation]:
    network, labels = problem.network, problem.network.labels
    for node, hub in problem.assign:
        if network.index(hub) not in (used := design.allocation[network.index(node)]):
            others = " and ".join(f'"{labels[k]}"' for k in used) or "no hub"
            yield Violation("assign", f'"{node}" must use "{hub}", and uses {others}.', node)
    if least := problem.min_load:
        loads = np.zeros(problem.n)
        for i, used in enumerate(design.allocation):
            loads[list(used)] += problem.flows[i].sum()
        for k in (k for k in sorted(set(design.hubs)) if _exceeds(least, loads[k])):
            message = (
                f'Hub "{labels[k]}" takes {figure(loads[k])}, which is {figure(least - loads[k])} '
                f"under the minimum load of {figure(least)}."
            )
            yield Violation("min_load", message, labels[k])
    yield from _broken_rows(problem, list(design.hubs), design)


def _exceeds(value: float, limit: float) -> bool:
    return value > limit * (1 + TOLERANCE)


def _too_near(problem: Problem, hubs: list[int]) -> Iterator[Violation]:
    if not (spacing := problem.min_spacing):
        return
    labels, d = problem.network.labels, problem.distances[np.ix_(hubs, hubs)]
    d = np.minimum(d, d.T)
    for s, t in np.argwhere(np.triu(d * (1 + TOLERANCE) < spacing, 1)):
        message = (
            f'The hubs "{labels[hubs[s]]}" and "{labels[hubs[t]]}" are {figure(d[s, t])} apart, '
            f"and the minimum spacing is {figure(spacing)}."
        )
        yield Violation("min_spacing", message, labels[hubs[s]])


def _broken_rows(problem: Problem, hubs: list[int], design: Design | None) -> Iterator[Violation]:
    """Of the rows on hubs alone, or with a `design` of the others.

    The tolerance is relative to the sides of a row, with each term on the side where it adds.
    """
    if not (rules := problem.rules):
        return
    rows, on_hub = rules.row_of, rules.nodes == HUB
    is_one = on_hub & np.isin(rules.sites, hubs)
    if design is not None:
        pairs = [i * problem.n + k for i, used in enumerate(design.allocation) for k in used]
        is_one |= ~on_hub & np.isin(rules.nodes * problem.n + rules.sites, pairs)
    plus, minus = (
        np.bincount(rows, (sign * rules.coefficients).clip(0) * is_one, len(rules))
        for sign in (1, -1)
    )
    low, high = _is_under(plus, minus, rules.lower), _is_under(minus, plus, -rules.upper)
    on_allocation = np.bincount(rows[~on_hub], minlength=len(rules)) > 0
    for r in np.flatnonzero((low | high) & (on_allocation == (design is not None))):
        side, limit = ("at least ", rules.lower[r]) if low[r] else ("at most ", rules.upper[r])
        message = (
            f'The rule "{rules.names[r]}" is broken: its terms add up to '
            f"{figure(plus[r] - minus[r])}, and must be "
            f"{side * bool(rules.lower[r] != rules.upper[r])}{figure(limit)}."
        )
        yield Violation("rule", message)


def _is_under(plus: np.ndarray, minus: np.ndarray, level: np.ndarray) -> Bools:
    return minus + level.clip(0) > (plus + (-level).clip(0)) * (1 + TOLERANCE)
