"""The islands on a GPU, or in Numba's simulator of one."""

import warnings
from typing import Any

import numpy as np
from numba import cuda

from hubmip.costs import CENTER, COVER, Leg
from hubmip.heuristics.batches import batches
from hubmip.heuristics.ga.cuda_kernels import MOST_THREADS, Scratch, evolve
from hubmip.heuristics.ga.surrogate import MEMBERS, Islands, Surrogate
from hubmip.runtime.compiled import SIMULATED
from hubmip.runtime.control import Control

# The simulator runs each thread in Python, some thousand times slower than the CPU's kernels.
THREADS = 2 if SIMULATED else MOST_THREADS
_MOST_STEPS = 3 * MEMBERS if SIMULATED else 2**62
_CELLS_PER_LAUNCH = 1e4 if SIMULATED else 2e9  # short enough to stop, and for a display's watchdog
_ROUNDING = 1e-6


class CudaIslands:
    name = "cuda"
    count = 2 if SIMULATED else 32

    def __init__(self, surrogate: Surrogate) -> None:
        single, self._unit = in_single_precision(surrogate)
        self._surrogate = on_device(single)
        self._origins = len(surrogate.costs.outflows)

    def evolve(self, islands: Islands, steps: int, control: Control) -> Islands:
        shapes = scratch_shapes(islands, self._origins)
        scratch = Scratch(*(cuda.device_array(*shape) for shape in shapes))
        resident, launch = on_device(islands), evolve[len(islands.genes), THREADS]
        cells = scratch.onward.size * (self._origins + islands.genes.shape[2])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Grid size")  # it would like more islands
            for first, last in batches(min(steps, _MOST_STEPS), _CELLS_PER_LAUNCH / cells, control):
                launch(self._surrogate, self._unit, resident, scratch, first, last)
                cuda.synchronize()
        return Islands(*(array.copy_to_host() for array in resident))


def scratch_shapes(islands: Islands, origins: int) -> list[tuple[tuple[int, ...], type]]:
    count, _, width = islands.genes.shape
    return [
        ((count, width, origins), np.float32),
        ((count, origins), np.int64),
        ((count, width), np.float64),
    ]


def in_single_precision(surrogate: Surrogate) -> tuple[Surrogate, float]:
    """With its matrices scaled to at most 1; and what a unit of its value is then worth."""
    costs = surrogate.costs
    length = max(leg.factor * leg.table.max() for leg in costs[:3]) or 1.0
    weight = costs.flows.max(initial=0.0) or 1.0

    def scaled(leg: Leg) -> Leg:
        longest = leg.table.max() or 1.0
        return Leg(_single(leg.table, longest), _single(leg.factor * longest, length))

    limit = np.minimum(costs.route_limit * (1 + _ROUNDING) / length, 4.0)  # no route exceeds 3
    unit = {CENTER: length, COVER: weight}.get(costs.objective, length * weight)
    costs = costs._replace(
        collection=scaled(costs.collection),
        transfer=scaled(costs.transfer),
        distribution=scaled(costs.distribution),
        flows=_single(costs.flows, weight),
        route_limit=_single(limit, 1),
    )
    return surrogate._replace(costs=costs, remoteness=surrogate.remoteness / length), float(unit)


def _single(values: Any, scale: float) -> Any:
    return np.divide(values, scale, out=np.empty(np.shape(values), np.float32))[()]


def on_device(value: Any, copies: dict[int, Any] | None = None) -> Any:
    """With the arrays in its tuples copied to the GPU, each once however often it occurs."""
    copies = {} if copies is None else copies
    if isinstance(value, tuple):
        parts = (on_device(part, copies) for part in value)
        return getattr(value, "_make", tuple)(parts)
    if isinstance(value, np.ndarray) and id(value) not in copies:
        copies[id(value)] = cuda.to_device(value)
    return copies.get(id(value), value)
