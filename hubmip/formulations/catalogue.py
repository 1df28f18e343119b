"""Which model serves which problem, is exact for its data, and fits in memory."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import psutil

from hubmip.errors import InputError, option
from hubmip.formulations import (
    center_pairs,
    center_path,
    center_radius,
    cover_path,
    given_hubs,
    median_path,
    multiple_flow,
    single_flow,
)
from hubmip.formulations.location import Model, hubs_are_given, sites_of
from hubmip.problem import Problem, feasibility

_BYTES_PER_NONZERO = 1200  # in Pyomo and in HiGHS together, before the tree grows


class Formulation(NamedTuple):
    """`module` has `build` and `nonzeros`. `lacks` says what it needs that a problem lacks."""

    module: ModuleType
    lacks: Callable[[Problem], str | None] = lambda _: None

    def build(self, problem: Problem, ceiling: float = math.inf) -> Model:
        """`ceiling` is the objective of a known design, by which a center model shrinks."""
        if problem.objective == "center":
            return self.module.build(problem, ceiling)
        return self.module.build(problem)

    def nonzeros(self, problem: Problem) -> float:
        """About how many the model has."""
        return self.module.nonzeros(problem, len(sites_of(problem)))


def build(problem: Problem, formulation: str | None = None) -> Model:
    """A Pyomo model that is exact for the problem.

    Args:
        problem: What to model.
        formulation: The model's name, such as "flow" or "path"; by default the best that fits.

    Returns:
        A `ConcreteModel` with binary `hub[k]` and, unless a node may use every hub,
        `allocation[i, k]`, by position from 0. Its `objective` is in the problem's own units.

    Raises:
        InputError: The model is unknown, inexact for these data or too large, or no design fits.

    >>> import hubmip
    >>> network = hubmip.Network([[0, 4], [2, 0]], [[0, 7], [7, 0]], labels=["A", "B"])
    >>> len(hubmip.formulations.build(hubmip.Problem.named("usaphmp", network, p=1)).allocation)
    4
    """
    if not isinstance(problem, Problem):
        raise InputError("A model needs a Problem: make one with Problem.named(name, network).")
    if reason := feasibility.obstacle(problem):
        raise InputError(reason)
    return formulations_for(problem)[choose(problem, formulation)].build(problem)


def formulations_for(problem: Problem) -> dict[str, Formulation]:
    """By name, the best first."""
    allocation = problem.effective_allocation
    if problem.objective == "cover":
        return {"path": Formulation(cover_path)}
    if problem.objective == "center":
        path = {"path": Formulation(center_path)}
        if allocation == "multiple":
            return path
        radius = Formulation(center_radius, _lacks_radii)
        return {"radius": radius, "pairs": Formulation(center_pairs, _lacks_links)} | path
    path = {"path": Formulation(median_path)}
    if allocation == "single":
        given = Formulation(given_hubs, _lacks_hubs)
        return {"given-hubs": given, "flow": Formulation(single_flow, _lacks_free_routes)} | path
    if allocation == "multiple":
        return path | {"flow": Formulation(multiple_flow, _lacks_triangle_inequality)}
    return path


def choose(problem: Problem, name: str | None) -> str:
    """The name of the model to build. Takes a fraction of a second at any size."""
    known = formulations_for(problem)
    if name is not None and name not in known:
        raise InputError(
            f'There is no formulation "{name}" for {problem.name}. Choose from {", ".join(known)}.'
        )
    allowed, too_large = _memory() / 2, []
    for tried in known if name is None else [name]:
        # The size comes first, since the triangle inequality takes O(n³) to check.
        needed = _BYTES_PER_NONZERO * known[tried].nonzeros(problem)
        if needed > allowed:
            too_large.append(needed)
        elif (lack := known[tried].lacks(problem)) is None:
            return tried
        elif name is not None:
            raise InputError(
                f"The {name} model is exact only with {lack}: leave out {option('formulation')}."
            )
    raise InputError(
        f"The MIP model of {problem.name} on {problem.n:,} nodes would take about "
        f"{min(too_large) / 1e9:,.1f} GB, and may take half of this machine's memory, "
        f"{allowed / 1e9:,.1f} GB: solve with {option('method', 'hybrid')}, or name fewer "
        f"{option('candidates')}."
    )


def _lacks_hubs(problem: Problem) -> str | None:
    if not hubs_are_given(problem):
        return "every hub given, and here some are to be chosen"
    if problem.vehicle_size is not None:
        return "transfer costs in proportion to the flow, and here there are whole vehicles"
    return _lacks_free_routes(problem) or _lacks_links(problem)


def _lacks_free_routes(problem: Problem) -> str | None:
    if problem.goes_direct or problem.deadline is not None:
        return "routes that follow from the allocation, without direct routes or a deadline"
    return None


def _lacks_links(problem: Problem) -> str | None:
    if any(table.max() == math.inf for table in problem.leg_tables):
        return "every link, and here some are missing"
    return None


def _lacks_triangle_inequality(problem: Problem) -> str | None:
    if problem.extensions:
        return f"the textbook's costs and routes, and here there is more: {problem.extensions[0]}"
    if problem.network.is_metric:
        return None
    return "the triangle inequality, which these distances break"


def _lacks_radii(problem: Problem) -> str | None:
    if not problem.round_trips:
        return "round trips, which this problem leaves out"
    if not problem.alpha <= problem.chi == problem.delta:
        return f"α ≤ χ = δ, not α={problem.alpha:g}, χ={problem.chi:g}, δ={problem.delta:g}"
    if not problem.network.is_symmetric:
        return "symmetric distances, which these are not"
    return _lacks_triangle_inequality(problem)


def _memory() -> float:
    """In bytes: the machine's, or the container's if that is less."""
    sizes = [psutil.virtual_memory().total]
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(sizes)
