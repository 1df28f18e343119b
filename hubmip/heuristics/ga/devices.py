"""Choosing where the islands live."""

import ctypes
import sys
from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from hubmip.costs import CostModel
from hubmip.errors import InputError, option
from hubmip.heuristics.ga.cpu import CpuIslands, fitness
from hubmip.heuristics.ga.surrogate import MEMBERS, Islands, Surrogate, founded, surrogate_of
from hubmip.runtime.arrays import Ints
from hubmip.runtime.compiled import SIMULATED
from hubmip.runtime.control import Control
from hubmip.runtime.workers import Workers

Opened = TypeVar("Opened")

_AGREEMENT = 1e-4


class Device(Protocol):
    name: str
    count: int
    """The number of islands that keeps it busy."""

    def evolve(self, islands: Islands, steps: int, control: Control) -> Islands:
        """The islands after `steps` evaluations on each, or fewer if the run is stopped."""


def device_for(
    wanted: str, model: CostModel, workers: Workers, hubs: Ints, control: Control
) -> Device:
    """A GPU must value some mutations of `hubs` as the CPU does. Else `auto` takes the CPU."""
    if wanted == "cpu" or (wanted == "auto" and SIMULATED):
        return CpuIslands(workers)
    try:
        return opened_gpu(lambda: _checked_gpu(surrogate_of(model), hubs, control))
    except InputError:
        if wanted == "auto":
            return CpuIslands(workers)
        raise


def opened_gpu(opened: Callable[[], Opened]) -> Opened:
    """Raises InputError, with the reason, if there is no GPU or it fails."""
    reason = "there is no NVIDIA driver"
    if SIMULATED or _has_driver():
        try:
            return opened()
        except Exception as error:  # drivers and compilers fail in many ways
            reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
    raise InputError(
        f"{option('device', 'cuda')} found no usable GPU ({reason}): it needs an NVIDIA GPU and "
        f"hubmip installed with its extra [cuda], or else use {option('device', 'cpu')}."
    )


def _has_driver() -> bool:
    """Much quicker to find out than by importing Numba's CUDA target."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _checked_gpu(surrogate: Surrogate, hubs: Ints, control: Control) -> Device:
    from hubmip.heuristics.ga.cuda import CudaIslands

    gpu = CudaIslands(surrogate)
    islands = founded([[hubs] * MEMBERS], np.array([len(hubs)]), np.random.default_rng(0))
    islands = gpu.evolve(islands, MEMBERS, control)
    if control.stopped:
        return gpu
    expected = [fitness(surrogate, islands.hubs(0, m)) for m in range(MEMBERS)]
    # Single precision can tip a tie between two hubs, or a route over the radius, now and then.
    if np.isclose(islands.values[0, :MEMBERS], expected, _AGREEMENT, 0).mean() < 0.5:
        raise RuntimeError("its results differ from the CPU's")
    return gpu
