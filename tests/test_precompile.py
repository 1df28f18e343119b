"""After `hubmip compile`, nothing is left to compile."""

import ast
import importlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numba
import numpy as np
import psutil
import pytest

import hubmip
from hubmip import precompile
from hubmip.instances.generators import generate
from hubmip.problem import PRESETS
from hubmip.published.served import SERVED
from hubmip.runtime import kernel_cache
from hubmip.runtime.compiled import Kernel

ROOT = Path(hubmip.__file__).parent
SHORT = {"ga": {"generations": 2}, "ea-bnb": {"generations": 2}}
SHORT_BERRAJAA = {"inner_rounds": 2, "outer_rounds": 1}


def kernels_that_python_calls():
    """The others are compiled as parts of these."""
    for path in [ROOT / "costs/arrays.py", *ROOT.glob("[hp]*/**/*.py")]:
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        if "cuda" in path.stem:
            continue
        names = vars(importlib.import_module(".".join(parts).removesuffix(".__init__")))
        for statement in ast.parse(path.read_bytes()).body:
            if "kernel" not in " ".join(map(ast.unparse, getattr(statement, "decorator_list", []))):
                found = (names.get(getattr(node, "id", "")) for node in ast.walk(statement))
                yield from (kernel for kernel in found if isinstance(kernel, Kernel))


def problems():
    """Each problem, and each feature with those that take it, on data that no workload has."""
    plain = generate("clustered", 9, seed=5)
    d, rng = plain.distances, np.random.default_rng(0)
    far, load = d.max(), plain.flows.sum()
    priced = hubmip.Network(
        np.asfortranarray(plain.flows.astype(np.int32)),
        d * rng.uniform(1, 1.2, d.shape),
        fixed_costs=plain.fixed_costs,
        capacities=2 * plain.capacities,
        transfer_costs=np.where(rng.random(d.shape) < 0.1, np.inf, d),
        handling_costs=3,
        sites=plain.labels[2:],
    )
    for name, preset in PRESETS.items():
        features = [{"max_spoke": 0.8 * far, "at_most": [(1, ["3", "4", "5"])]}]
        if preset.objective == "cost":
            features += [{"deadline": 1.2 * far}] + [{"direct": 1.3}] * (not preset.capacitated)
        if name in ("usaphmp", "csahlp"):
            features += [{"vehicle_size": load / 50}, {"min_load": load / 8}]
        basics = {"p": 3} if preset.counts_hubs else {}
        basics |= {"r": 2} if preset.allocation == "limited" else {}
        if preset.objective == "cover":
            basics["radius"] = far / 2
            features += [{"radius": 1.3 * d}, {"radius": 1.3 * d, "r": 1, "min_spacing": far / 4}]
        yield hubmip.Problem.named(name, plain, **basics)
        yield hubmip.Problem.named(name, priced, **basics)
        for feature in features:
            yield hubmip.Problem.named(name, plain, **basics | feature)


def left_to_compile():
    """The kernels that the workloads miss, and those that other solves call with other types."""
    precompile.precompile(1, lambda name: None)
    prepared = {kernel: set(kernel.signatures) for kernel in kernels_that_python_calls()}
    assert len(prepared) > 50
    for problem in problems():
        assert hubmip.solve(problem, jobs=1).status in ("optimal", "infeasible")
        is_plain = not (problem.extensions or problem.has_rules)
        if is_plain:
            hubmip.solve(problem, jobs=2, alternatives=1)
        for method in (method for method in SERVED if is_plain and problem.name in SERVED[method]):
            settings = SHORT_BERRAJAA if problem.name.endswith("phmp") else SHORT.get(method)
            hubmip.solve(problem, method, jobs=1, settings=settings, time_limit=0.3)
    return [
        f"{kernel.__module__}.{kernel.__name__}"
        for kernel, signatures in prepared.items()
        if not signatures or signatures != set(kernel.signatures)
    ]


@pytest.mark.skipif(bool(numba.config.DISABLE_JIT), reason="needs compiled kernels")
def test_the_workloads_call_every_kernel_with_all_its_types():
    """If this names a kernel, reach it from `precompile/workloads.py`, or give it one type."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(left_to_compile).result() == []


def test_compile_spreads_the_workloads_and_takes_over_from_a_child_that_fails(cli, monkeypatch):
    ran_here, children = [], set(psutil.Process().children())
    workloads = {"center": lambda: ran_here.append("center")}
    monkeypatch.setattr(precompile, "WORKLOADS", workloads)
    status, out, err = cli("compile", "--jobs", 2)
    assert (status, ran_here) == (0, []) and "Ready: center" in err and "kept under" in out
    del workloads["center"]
    workloads["unknown to the child"] = lambda: ran_here.append("unknown")
    assert cli("compile", "--jobs", 2, "--quiet")[::2] == (0, "") and ran_here == ["unknown"]
    assert set(psutil.Process().children()) <= children


def test_compile_refuses_where_its_work_would_be_lost(cli, monkeypatch):
    assert "number of jobs" in cli("compile", "--jobs", 0).err
    monkeypatch.setattr(kernel_cache, "is_writable", lambda folder: False)
    status, _, err = cli("compile")
    assert status == 2 and "set NUMBA_CACHE_DIR" in err
