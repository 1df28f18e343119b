"""hubmip beside other users of HiGHS in one process."""

import subprocess
import sys
from importlib.util import find_spec

import highspy
import pytest

import hubmip
from tests.oracle import assert_proves_optimum, awkward_problem


def own_run(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVariable(0, 1)
    return highs.run()


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_callers_own_run_may_have_any_number_of_threads(threads):
    example = hubmip.load("example")
    for settings in ({"p": 2}, {"p": 2, "max_spoke": 600}, {"p": 2, "budget": 1}):
        highspy.Highs.resetGlobalScheduler(True)
        hubmip.solve(hubmip.Problem.named("usaphmp", example, **settings), jobs=1)
        assert own_run(threads) == highspy.HighsStatus.kOk


@pytest.mark.parametrize("method", ["hybrid", "mip"])
def test_the_callers_pool_of_another_size_does_no_harm(method):
    highspy.Highs.resetGlobalScheduler(True)
    own_run(5)
    for jobs in (1, 3):
        assert_proves_optimum(hubmip.solve(awkward_problem("usahlp", 7), method, jobs=jobs))
    assert own_run(5) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.skipif(not find_spec("ortools"), reason="needs OR-Tools")
@pytest.mark.parametrize("order", [1, -1])
def test_or_tools_may_come_before_or_after(order):
    steps = [
        "from ortools.linear_solver import pywraplp",
        "from hubmip import *; assert solve(Problem.named('usaphmp', load('example'), p=2)).bound",
    ]
    subprocess.run([sys.executable, "-c", "\n".join(steps[::order])], check=True)
