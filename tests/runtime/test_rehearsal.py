"""A child process compiles ahead only when a kernel is missing, and does not outlive the run."""

import pickle
import subprocess
import sys
from contextlib import nullcontext

import pytest

from hubmip import Problem, solve
from hubmip.instances.generators import generate
from hubmip.runtime.control import Control

WORK = """
import pathlib, time, types
from hubmip.runtime.compiled import kernel

@kernel
def early():
    return 1

@kernel
def late():
    return 2

def rehearse(shared, item, control):
    pathlib.Path(item).write_text(str(late()))
    time.sleep(600)
"""
RUN = """
import psutil
from work import *
from hubmip.runtime.rehearsal import rehearsing

with rehearsing(rehearse, types.SimpleNamespace(derived={}), "rehearsed"):
    early()
    children = psutil.Process().children()
    while children and children[0].status() != "zombie" and not pathlib.Path("rehearsed").exists():
        time.sleep(0.05)
    late()
print(len(children), len(late._cache_misses), len(psutil.Process().children()))
"""


def test_a_first_run_gets_later_kernels_from_a_child_and_a_second_starts_none(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "work.py").write_text(WORK)
    run = [sys.executable, "-c", RUN]
    for expected in ("1 0 0", "0 0 0"):
        assert (
            subprocess.check_output(run, cwd=tmp_path, text=True, timeout=200).strip() == expected
        )


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp", "umaphcp"])
def test_the_hybrid_rehearses_its_proof_if_it_has_a_job_to_spare(name, monkeypatch):
    """Here in this process, since a fault in the child would go unseen."""
    problem, controls = Problem.named(name, generate("uniform", 8), p=2), []

    def rehearsing(work, *arguments):
        controls.append(Control())
        work(*pickle.loads(pickle.dumps(arguments)), controls[-1])
        return nullcontext()

    monkeypatch.setattr("hubmip.hybrid.method.rehearsing", rehearsing)
    solve(problem, jobs=1)
    assert not controls
    assert solve(problem, jobs=2).objective == pytest.approx(controls[0].history[-1].objective)
