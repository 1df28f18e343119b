"""Solving a program by HiGHS."""

import math
from typing import Any

import highspy
import numpy as np

from hubmip.errors import SolverError
from hubmip.formulations.program import Program, Request
from hubmip.runtime.control import Options
from hubmip.runtime.highs import run_highs

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)  # no model is unbounded


def solve(program: Program, request: Request, options: Options) -> None:
    highs, count = _loaded(program, request, options), len(program.binaries)

    def note_bound(event: Any) -> None:
        if (bound := event.data_out.mip_dual_bound) < event.data_out.mip_primal_bound:
            request.tell(None, bound)
        event.data_in.user_interrupt = request.control.stopped

    highs.cbMipInterrupt.subscribe(note_bound)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: request.tell(np.array(event.data_out.mip_solution[:count]), -math.inf)
    )
    run_highs(highs, options.jobs)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _NO_SOLUTION:
        request.tell(None, math.inf)
    elif status == _Status.kOptimal:
        request.tell(np.array(highs.getSolution().col_value[:count]), info.mip_dual_bound)
    elif status not in _STOPPED:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}.")


def _loaded(program: Program, request: Request, options: Options) -> highspy.Highs:
    highs = highspy.Highs()
    settings = {
        "output_flag": False,
        "random_seed": options.seed % 2**31,
        "mip_rel_gap": request.gap,
        "mip_feasibility_tolerance": 1e-7,
        "presolve": "off" if request.cautious else "choose",
        "time_limit": request.control.remaining,
    }
    statuses = [highs.setOptionValue(*setting) for setting in settings.items()]
    lp, count = highspy.HighsLp(), len(program.binaries)
    lp.num_col_, lp.num_row_ = len(request.costs), len(program.lower)
    lp.col_cost_, lp.col_lower_ = request.costs, np.zeros(lp.num_col_)
    lp.col_upper_ = np.where(np.arange(lp.num_col_) < count, 1.0, math.inf)
    lp.row_lower_, lp.row_upper_ = program.lower, program.upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = program.starts, program.columns, program.entries
    whole = np.arange(program.integers, dtype=np.int32)
    statuses.append(highs.passModel(lp))
    statuses.append(highs.changeColsIntegrality(len(whole), whole, np.ones_like(whole, np.uint8)))
    if request.start is not None:
        statuses.append(highs.setSolution(count, whole[:count], request.start))
    if highspy.HighsStatus.kError in statuses:
        raise SolverError("HiGHS refused the model.")
    return highs
