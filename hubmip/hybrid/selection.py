"""Choosing hubs when each has a value of its own, and the variable fixing that follows from it.

This is the last step of every Lagrangian bound.
"""

from typing import NamedTuple

import numpy as np

from hubmip.runtime.arrays import Bools, Floats
from hubmip.runtime.compiled import kernel

ROUNDING = 1e-13  # of the sizes of its terms: what a bound gives up, to be safe from rounding
_SWEEPS = 60


@kernel
def select_hubs(
    values: Floats, forced: Bools, least: int, most: int, chosen: Bools
) -> tuple[float, float, float]:
    """Mark the cheapest set of `least` to `most` hubs that holds the forced ones.

    Returns its total and two thresholds. To open another hub adds its value less the first.
    To close a chosen one adds the second less its value.
    """
    best = np.empty(min(most, len(values)) + 1, dtype=np.int64)  # the free hubs, cheapest first
    total, count, kept = 0.0, 0, 0
    for k in range(len(values)):
        chosen[k] = forced[k]
        if forced[k]:
            total, count = total + values[k], count + 1
        elif kept < len(best) or values[k] < values[best[kept - 1]]:
            kept = min(kept + 1, len(best))
            place = kept - 1
            while place > 0 and values[best[place - 1]] > values[k]:
                best[place], place = best[place - 1], place - 1
            best[place] = k
    taken = 0
    while taken < kept and count < most and (count < least or values[best[taken]] < 0):
        chosen[best[taken]] = True
        total, count, taken = total + values[best[taken]], count + 1, taken + 1
    last = values[best[taken - 1]] if taken else -np.inf
    following = values[best[taken]] if taken < kept else np.inf
    return (
        total,
        max(last, 0.0) if count < most else last,
        min(following, 0.0) if count > least else following,
    )


class Selection(NamedTuple):
    """The cheapest choice, and what it adds to fix a variable at one, or at zero."""

    total: float
    chosen: Bools
    at_one: Floats
    at_zero: Floats


def selection(values: Floats, lower: Bools, upper: Bools, least: int, most: int) -> Selection:
    """Of zero-one variables within these bounds, with `least` to `most` ones in each row."""
    chosen, free, width = np.empty(values.shape, dtype=np.bool_), upper & ~lower, values.shape[-1]
    rows = (array.reshape(-1, width) for array in (np.where(upper, values, np.inf), lower, chosen))
    selected = [
        select_hubs(row, forced, least, most, to) for row, forced, to in zip(*rows, strict=True)
    ]
    totals, opening, closing = np.transpose(selected).reshape(3, *values.shape[:-1], 1)
    at_one = np.where(free & ~chosen, values - opening, 0.0)
    at_zero = np.where(free & chosen, closing - values, 0.0)
    return Selection(float(totals.sum()), chosen, at_one, at_zero)


def fixed_by_count(lower: Bools, upper: Bools, least: int, most: int) -> tuple[Bools, Bools] | None:
    """The bounds with all that each row's count of ones implies. None if no choice is left."""
    taken, possible = lower.sum(axis=-1, keepdims=True), upper.sum(axis=-1, keepdims=True)
    if (lower & ~upper).any() or taken.max() > most or possible.min() < least:
        return None
    return np.where(possible == least, upper, lower), np.where(taken == most, lower, upper)


@kernel
def soft_selection(
    worth: Floats, sizes: Floats, forced: Bools, rows: Floats, levels: Floats, row_duals: Floats
) -> Floats:
    """How far each hub opens, once Newton steps on `row_duals` have met `rows·opened ≥ levels`.

    Each hub must be in some row.
    """
    opened, seen, longest = np.empty(len(worth)), np.empty(len(worth)), 0.0
    for k in range(len(worth)):
        longest, seen[k] = max(longest, sizes[k]), np.nan
        for r in range(len(rows)):
            worth[k] += row_duals[r] * rows[r, k]
    for _ in range(_SWEEPS):
        worst = 0.0
        for r in range(len(rows)):
            missing, slope = levels[r], 1e-300
            for k in range(len(worth)):
                if rows[r, k]:
                    if worth[k] != seen[k]:  # most rows are slack, and move nothing
                        odds, seen[k] = np.exp(-max(worth[k] / sizes[k], -230.0)), worth[k]
                        opened[k] = 1.0 if forced[k] else 1 / (1 + odds)
                    missing -= rows[r, k] * opened[k]
                    slope += abs(rows[r, k]) * opened[k] * (1 - opened[k]) / sizes[k]
            if missing > 0 or row_duals[r] > 0:
                worst = max(worst, abs(missing))
            step = max(min(missing / slope, longest), -longest, -row_duals[r])
            row_duals[r] += step
            for k in range(len(worth) if step else 0):
                worth[k] += step * rows[r, k]
        if worst < 1e-3:
            break
    return opened
