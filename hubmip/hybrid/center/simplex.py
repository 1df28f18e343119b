"""The dual simplex method for the covering LP, on a dense tableau.

A subproblem of the search needs a dozen small pivots, far less than a call to HiGHS costs.
Only the basic hubs have a row in the tableau. That of a blocking set is summed from theirs when it
is violated. Nothing rests on the tableau's accuracy: `fix_hubs` is valid for any duals.
"""

from typing import NamedTuple

import numpy as np

from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.compiled import kernel, subkernel

PERTURBATION = 1e-4  # of the hubs' costs, which would all tie
_TOLERANCE = 1e-6
_PIVOTS = 1000


class Pool(NamedTuple):
    """Sets of sites that each hold a hub: `rows[r,k]`, and its transpose."""

    rows: Bools
    columns: Bools


class Tableau(NamedTuple):
    """Row 0 of `table` is the objective, and row b the hub `basic[b]`. Values come last in a row.

    Column c is the site `labels[c]`, or the surplus of the pool's row `~labels[c]`.
    `sizes` counts the rows in use, of the table and of the pool.
    """

    table: Floats
    basic: Ints
    labels: Ints
    sizes: Ints
    may: Bools


@kernel
def add_row(lp: Tableau, pool: Pool, row: Bools) -> None:
    """A full pool takes no more."""
    r = lp.sizes[1]
    if r < len(pool.rows):
        for k in range(len(row)):
            pool.rows[r, k] = pool.columns[k, r] = row[k]
        lp.sizes[1] += 1


@kernel
def solve(lp: Tableau, pool: Pool, p: int, y: Floats, work: Ints) -> bool:
    """Pivot until y is optimal or needs over p hubs, or `work[0]` is spent.

    False proves that some row has no site.
    """
    table, basic, labels, sizes, may = lp
    sites = len(may)
    row, activity = np.empty(sites + 1), np.empty(sizes[1], np.float32)
    for _ in range(_PIVOTS):
        if table[0, sites] > p * (1 + 2 * PERTURBATION) or sizes[0] == len(table):
            break
        b, r = _most_violated(lp, pool, activity)
        if b > 0:
            leaving, sign = basic[b], 1.0 if table[b, sites] < 0 else -1.0
            for c in range(sites + 1):
                row[c] = sign * table[b, c]
        elif r >= 0:
            leaving = ~r
            if not _surplus(lp, pool.rows[r], row):
                return False
        else:
            break
        column = _entering(lp, row)
        if column < 0:
            break
        if b > 0:
            sizes[0] -= 1
            basic[b] = basic[sizes[0]]
            for c in range(sites + 1):
                table[b, c] = table[sizes[0], c]
        _pivot(lp, row, column)
        labels[column] = leaving
        work[0] -= sizes[0] * (sites + sizes[1] // 2) + 10 * sites
        if work[0] < 0:
            break
    for k in range(sites):
        y[k] = 0.0
    for b in range(1, sizes[0]):
        if may[basic[b]] and table[b, sites] > _TOLERANCE:
            y[basic[b]] = table[b, sites]
    return True


@subkernel
def _most_violated(lp: Tableau, pool: Pool, activity: np.ndarray) -> tuple[int, int]:
    """A basic hub outside its bounds, or else 0 and a row of the pool, or else 0 and -1."""
    table, basic, _, sizes, may = lp
    worst, most = 0, _TOLERANCE
    for b in range(1, sizes[0]):
        value = table[b, len(may)]
        excess = -value if may[basic[b]] else abs(value)
        if excess > most:
            worst, most = b, excess
    for r in range(len(activity)):
        activity[r] = 0
    for b in range(1, sizes[0]):
        share, members = np.float32(table[b, len(may)]), pool.columns[basic[b]]
        for r in range(len(activity) if abs(share) > 1e-9 else 0):
            activity[r] += share * np.float32(members[r])
    weakest, least = -1, np.float32(1 - max(2 * most, 1e-4))
    for r in range(len(activity)):
        if activity[r] < least:
            weakest, least = r, activity[r]
    return (worst if weakest < 0 else 0), weakest


@subkernel
def _surplus(lp: Tableau, members: Bools, row: Floats) -> bool:
    """Write a set's surplus in the nonbasic variables, and say whether it has a site."""
    table, basic, labels, sizes, may = lp
    is_possible = False
    for c in range(len(may)):
        row[c] = labels[c] >= 0 and members[labels[c]]
        is_possible |= members[c] & may[c]
    row[len(may)] = -1.0
    for b in range(1, sizes[0]):
        for c in range(len(row) if members[basic[b]] else 0):
            row[c] += table[b, c]
    return is_possible


@subkernel
def _entering(lp: Tableau, row: Floats) -> int:
    """The ratio test. Its small allowance prefers large pivots."""
    column, least = -1, np.inf
    for c in range(len(lp.may)):
        if row[c] > _TOLERANCE and (lp.labels[c] < 0 or lp.may[lp.labels[c]]):
            ratio = (max(lp.table[0, c], 0.0) + 1e-9) / row[c]
            if ratio < least:
                column, least = c, ratio
    return column


@subkernel
def _pivot(lp: Tableau, row: Floats, column: int) -> None:
    table, basic, labels, sizes, _ = lp
    if labels[column] >= 0:
        for c in range(len(row)):
            table[sizes[0], c] = c == column
        basic[sizes[0]] = labels[column]
        sizes[0] += 1
    for b in range(sizes[0]):
        factor = table[b, column] / row[column]
        if abs(factor) > 1e-12:
            for c in range(len(row)):
                table[b, c] -= factor * row[c]
        table[b, column] = factor


@kernel
def fix_hubs(lp: Tableau, pool: Pool, p: int, appeal: Floats) -> bool:
    """Close the sites that the duals rule out. False proves that no p hubs meet the rows.

    A site's `appeal` is the sum of its rows' duals. Those of any solution add up to all the duals.
    """
    table, _, labels, _, may = lp
    total, most = 0.0, 0.0
    for k in range(len(may)):
        appeal[k] = 0.0
    for c in range(len(may)):
        dual = table[0, c]
        if labels[c] < 0 and 0 < dual < 1e6:
            total, members = total + dual, pool.rows[~labels[c]]
            for k in range(len(may)):
                appeal[k] += dual * members[k]
    for k in range(len(may)):
        most = max(most, appeal[k] * may[k])
    least = total * (1 - 1e-9) - (p - 1) * most
    for k in range(len(may)):
        may[k] &= appeal[k] >= least
    return most >= least
