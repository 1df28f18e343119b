"""Small solves that between them call every kernel, with all the types that it ever gets."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hubmip.costs import cost_model
from hubmip.heuristics.coarse import coarse_costs
from hubmip.hybrid import method as hybrid
from hubmip.hybrid.cover.straight_lines import straight_line_bound
from hubmip.hybrid.tuning import Tuning
from hubmip.instances.generators import generate
from hubmip.problem import Problem
from hubmip.runtime.compiled import announcing_compilation
from hubmip.runtime.control import Control, Options
from hubmip.solver import solve

_NODES, _MANY_NODES = 12, 300
_RADIUS = 600.0  # in the generator's square, which covers about half of the flow
_SECONDS = 30  # for one solve, compiling aside. None should come near it
_LIKE_LARGE = Tuning(
    first_bound_size=0,
    potential_rounds=2,
    columns_per_client=2,
    first_ascents=1,
    smoothing_areas=(4, 4),
    smoothing_start=(0, 0),
    smoothing_losses=0,
    many_pair_duals=0,
    smoothed_sites=0,
    smoothed_pairs=(0, math.inf),
    cover_sets=(0, 0),
    cover_looks=2,
)


def _single() -> None:
    _solve(_problem("csahlp"))
    _solve(_problem("usaphmp", p=3))


def _center() -> None:
    _solve(_problem("usaphcp", p=3))
    _solve(_problem("umaphcp", p=3))


def _cover(radius: Any = _RADIUS) -> None:
    problem = _problem("uraphmcp", p=3, radius=radius)
    for variant in (problem, replace(problem, r=2), replace(problem, min_spacing=500)):
        _solve(variant)
    hybrid.prove(problem, Options(), Control(), None, Tuning(local_search=False))
    straight_line_bound(cost_model(problem), Control())
    solve(problem, "ga", jobs=1, settings={"generations": 2})


def _radii() -> None:
    _cover(np.full((_NODES, _NODES), _RADIUS))


def _multiple() -> None:
    _solve(_problem("umaphmp", p=3))
    _solve(_problem("uraphmp", p=3, r=2))
    coarse_costs(cost_model(Problem.named("umaphmp", generate("uniform", _MANY_NODES), p=3)))


def _routes() -> None:
    _solve(_problem("usaphmp", p=3, direct=1.5))
    _solve(_problem("usaphmp", p=3, deadline=1250))
    _solve(_problem("umaphmp", p=3, direct=1.5))


def _vehicles() -> None:
    _solve(_problem("usaphmp", p=3, vehicle_size=300))


def _rules() -> None:
    _solve(_problem("usaphmp", p=3, min_load=2000, min_spacing=300))
    _solve(_problem("umaphmp", p=3, min_spacing=500))


def _published() -> None:
    for name in ("usaphmp", "umaphmp"):
        solve(_problem(name, p=3), "ga", jobs=1, settings={"inner_rounds": 2, "outer_rounds": 1})
    solve(_problem("usahlp"), "ga", jobs=1, settings={"generations": 2})
    solve(_problem("csahlp"), "ea-bnb", jobs=1)


WORKLOADS: dict[str, Callable[[], None]] = {
    "single allocation": _single,
    "cover": _cover,
    "center": _center,
    "multiple and r-allocation": _multiple,
    "a radius for each pair": _radii,
    "direct routes and deadlines": _routes,
    "the published methods": _published,
    "vehicles": _vehicles,
    "rules": _rules,
}


def _problem(name: str, **settings: Any) -> Problem:
    return Problem.named(name, generate("uniform", _NODES), **settings)


def _solve(problem: Problem) -> None:
    """As it is, and then by the means for a large network."""
    solve(problem, jobs=1, time_limit=_SECONDS, device="cpu")
    control = Control(_SECONDS)
    with announcing_compilation(control):
        hybrid.run(replace(problem), Options(), control, None, _LIKE_LARGE)
