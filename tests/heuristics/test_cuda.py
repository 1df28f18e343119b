"""The GPU's kernels without a GPU: run in Numba's simulator, and compiled to PTX."""

import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from hubmip import Problem, solve
from hubmip.costs import cost_model
from hubmip.heuristics.ga import devices
from hubmip.heuristics.ga.surrogate import MEMBERS, founded, surrogate_of
from hubmip.instances.generators import generate

pytestmark = pytest.mark.skipif(devices.SIMULATED, reason="these test the real CUDA target")


def kernel_arguments(n, p, **radius):
    from hubmip.heuristics.ga import cuda

    network = generate("uniform", n)
    name = "uraphmcp" if radius else "usaphmp"
    surrogate = surrogate_of(cost_model(Problem.named(name, network, p=p, **radius)))
    count, rng = cuda.CudaIslands.count, np.random.default_rng(0)
    islands = founded([[np.arange(p)] * MEMBERS] * count, np.ones(count, dtype=np.int64), rng)
    shapes = cuda.scratch_shapes(islands, len(surrogate.costs.outflows))
    scratch = cuda.Scratch(*(np.empty(*shape) for shape in shapes))
    return (*cuda.in_single_precision(surrogate), islands, scratch, 0, 1)


def size_of(value):
    return sum(map(size_of, value)) if isinstance(value, tuple) else np.asarray(value).nbytes


@pytest.mark.parametrize("folder", ["heuristics", "published"])
def test_in_the_simulator(folder):
    """Numba reads this setting when it is imported, so those tests need a process of their own."""
    tests = Path(__file__).parents[1] / folder / "simulated_cuda.py"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", tests],
        env=os.environ | {"NUMBA_ENABLE_CUDASIM": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr


def our_kernel(**radius):
    from hubmip.heuristics.ga.cuda_kernels import evolve

    return evolve, kernel_arguments(10, 3, **radius)


def berrajaas_kernel():
    from hubmip.published.berrajaa.cuda_kernels import evolve
    from hubmip.published.berrajaa.mating import Islands
    from hubmip.published.berrajaa.reallocation import blank_allocation

    costs = cost_model(Problem.named("usaphmp", generate("uniform", 10), p=3)).costs
    bits, numbers = np.zeros((2, 4, 10), dtype=bool), np.arange(10)
    islands = Islands(bits, numbers, bits[0, 0], numbers)
    return evolve, (costs, costs.flows, True, 1, islands, np.ones(2), blank_allocation(10, 3, 2), 1)


@pytest.mark.parametrize(
    "made",
    [our_kernel, partial(our_kernel, radius=np.ones((10, 10))), berrajaas_kernel],
    ids=["ours", "ours with radii", "Berrajaa"],
)
def test_a_kernel_compiles_to_ptx_within_a_blocks_limits(monkeypatch, made):
    """`run.py ptx` runs this with the toolkit, and sets the variable so that it cannot skip."""
    from numba import cuda
    from numba.cuda.cudadrv import nvvm

    from hubmip.heuristics.ga.cuda_kernels import MOST_THREADS

    if not os.environ.get("HUBMIP_NEEDS_PTX") and not nvvm.is_available():
        pytest.skip("needs the CUDA toolkit: run python run.py ptx")
    # Numba asks the driver which GPU a kernel's callees are for.
    gpu = SimpleNamespace(compute_capability=(7, 5))
    monkeypatch.setattr("numba.cuda.dispatcher.get_current_device", lambda: gpu)
    kernel, arguments = made()
    signature = tuple(map(numba.typeof, arguments))
    ptx, _ = cuda.compile_ptx(kernel.py_func, signature, cc=gpu.compute_capability)
    assert "bar.sync" in ptx
    assert (
        0 < sum(map(int, re.findall(r"\.shared \.align \d+ \.b8 \S+\[(\d+)\]", ptx))) <= 48 * 1024
    )
    assert MOST_THREADS <= 1024
    assert MOST_THREADS * 255 <= 65536  # the registers of a thread, and of a block


def test_six_thousand_nodes_fit_a_small_gpu():
    assert size_of(kernel_arguments(6000, 50)) < 0.25e9


def test_without_a_driver_auto_takes_the_cpu_and_cuda_names_the_extra(monkeypatch, cli):
    monkeypatch.setattr(devices, "_has_driver", lambda: False)
    problem = Problem.named("umaphmp", generate("uniform", 8), p=2)
    assert solve(problem, "heuristic", device="auto").device == "cpu"
    for method in ("heuristic", "hybrid", "ga"):
        run = cli(
            "solve",
            "example",
            "--problem",
            "umaphmp",
            "-p",
            5,
            "--method",
            method,
            "--device",
            "cuda",
        )
        assert run.status == 2
        assert "extra [cuda]" in run.err


def test_a_gpu_that_fails_is_passed_over(monkeypatch):
    def fail(_):
        raise MemoryError

    monkeypatch.setattr(devices, "_has_driver", lambda: True)
    monkeypatch.setattr("hubmip.heuristics.ga.cuda.CudaIslands", fail)
    result = solve(Problem.named("umaphmp", generate("uniform", 8), p=2), "heuristic")
    assert (result.status, result.device) == ("feasible", "cpu")
