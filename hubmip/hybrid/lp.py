"""A linear program in HiGHS, built from arrays."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from hubmip.errors import SolverError
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.control import Control
from hubmip.runtime.highs import run_highs

_Status = highspy.HighsModelStatus
_Basis = highspy.HighsBasisStatus
_NO_SOLUTION = _Status.kInfeasible, _Status.kObjectiveBound  # the second only under that option
# A running solve ignores Ctrl-C, so it goes in slices. Counted in iterations, they repeat exactly.
_SLICE = 2000
_EQUILIBRATE = 2
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",  # these LPs are small and solved again and again
    "solver": "simplex",
    "simplex_iteration_limit": _SLICE,
}


class LinearProgram:
    """Minimises. Scale the data to about 1, and take bounds from the duals, not from `value`.

    Any duals give a valid Lagrangian bound, whereas `value` is only as good as HiGHS's tolerances.
    """

    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        for name, setting in (_OPTIONS | options).items():
            _check(self.highs.setOptionValue(name, setting), f"the option {name}")
        self.value = np.nan
        self.primal: Floats = np.empty(0)
        self.duals: Floats = np.empty(0)

    def add_columns(self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Add variables that are in no row yet."""
        count = np.size(costs)
        nothing = _indices([])
        bounds = _spread(lower, count), _spread(upper, count)
        starts = np.zeros(count, dtype=np.int32)
        status = self.highs.addCols(count, _floats(costs), *bounds, 0, starts, nothing, _floats([]))
        _check(status, "new columns")

    def add_rows(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        starts: ArrayLike,
        columns: ArrayLike,
        values: ArrayLike,
    ) -> None:
        """Add sparse rows: row r holds the entries from `starts[r]` up to the next start."""
        count = np.size(starts)
        lower, upper = _spread(lower, count), _spread(upper, count)
        entries = np.size(columns), _indices(starts), _indices(columns), _floats(values)
        _check(self.highs.addRows(count, lower, upper, *entries), "new rows")

    def add_entries(
        self, lower: Floats, upper: ArrayLike, rows: Ints, columns: Ints, values: Floats
    ) -> None:
        """Add a row for each of `lower`, from entries in any order. `rows` counts from 0."""
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(len(lower)))
        self.add_rows(lower, upper, starts, columns[order], values[order])

    def add_soft_rows(
        self, levels: Floats, rows: Ints, columns: Ints, values: Floats, penalty: float
    ) -> None:
        """Like `add_entries`, for rows that reach their levels or pay for each unit they miss."""
        first, slacks = self.highs.getNumCol(), np.arange(len(levels))
        self.add_columns(np.full(len(slacks), penalty), 0, np.inf)
        rows, columns = np.append(rows, slacks), np.append(columns, first + slacks)
        self.add_entries(levels, np.inf, rows, columns, np.append(values, np.ones(len(slacks))))

    def add_dense_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Floats) -> None:
        """Add the rows of a matrix over the first columns."""
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix)))
        self.add_rows(lower, upper, starts, columns, matrix[rows, columns])

    def delete_rows(self, rows: ArrayLike) -> None:
        _check(self.highs.deleteRows(np.size(rows), _indices(rows)), "deleting rows")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        count = np.size(columns)
        bounds = _spread(lower, count), _spread(upper, count)
        _check(self.highs.changeColsBounds(count, _indices(columns), *bounds), "new bounds")

    def set_basis(self, columns: Bools, rows: Bools) -> None:
        """Start from these basic columns and rows. The others are at their lower bounds."""
        basis, kinds = highspy.HighsBasis(), (_Basis.kLower, _Basis.kBasic)
        basis.col_status = [kinds[is_basic] for is_basic in columns.tolist()]
        basis.row_status = [kinds[is_basic] for is_basic in rows.tolist()]
        basis.alien = False
        _check(self.highs.setBasis(basis), "a basis")

    def solve(self, control: Control) -> bool:
        """Solve from the last basis, and say whether the LP is feasible."""
        status = self._run(control)
        if status not in (_Status.kOptimal, *_NO_SOLUTION):
            self.highs.clearSolver()  # most failures come from a bad basis, or from bad scaling
            self.highs.setOptionValue("simplex_scale_strategy", _EQUILIBRATE)
            status = self._run(control)
        if status in _NO_SOLUTION:
            return False
        if status != _Status.kOptimal:
            raise SolverError(f"HiGHS failed on an LP: {self.highs.modelStatusToString(status)}.")
        solution = self.highs.getSolution()
        self.value = self.highs.getObjectiveValue()
        self.primal, self.duals = _floats(solution.col_value), _floats(solution.row_dual)
        if not (np.isfinite(self.primal).all() and np.isfinite(self.duals).all()):
            raise SolverError("HiGHS returned an LP solution that is not finite.")
        return True

    def _run(self, control: Control) -> highspy.HighsModelStatus:
        size = self.highs.getNumRow() + self.highs.getNumCol()
        for _ in range(10 + 50 * size // _SLICE):  # more than this is cycling
            control.check()
            # HiGHS counts its limit over the life of the object.
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + control.remaining)
            run_highs(self.highs)
            status = self.highs.getModelStatus()
            if status not in (_Status.kIterationLimit, _Status.kTimeLimit):
                break
        return status


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}.")


def _floats(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float64)


def _indices(values: ArrayLike) -> np.ndarray:
    return np.ascontiguousarray(values, dtype=np.int32)


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=np.float64)
