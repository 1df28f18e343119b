"""The methods, and refusing arguments of `solve` that are out of range or do not fit them."""

import math
from numbers import Integral, Real
from typing import Any

from hubmip.errors import InputError, figure, one_of, option, suggestion, worded
from hubmip.problem import Problem

# Each module has run(problem, options, control, initial) -> Outcome.
METHODS = {
    "hybrid": "hubmip.hybrid.method",
    "heuristic": "hubmip.heuristics.method",
    "mip": "hubmip.formulations.method",
    "ga": "hubmip.published.checked_ga",
    "sa": "hubmip.published.sa",
    "ea-bnb": "hubmip.published.ea_bnb",
}
_PUBLISHED = ("ga", "sa", "ea-bnb")
_MOST_JOBS = 1024
_MOST_ALTERNATIVES = 100


def check_method(
    method: str,
    solver: object,
    formulation: object,
    settings: object,
    checkpoint: object,
    device: str,
) -> None:
    if method not in METHODS:
        hint = suggestion(str(method), METHODS) or f" Choose from {', '.join(METHODS)}."
        raise InputError(f'There is no method "{method}".{hint}')
    if device not in ("auto", "cpu", "cuda"):
        raise InputError(f'There is no device "{device}". Choose from auto, cpu, cuda.')
    for flag, given, methods in (
        (option("solver"), solver, ("mip",)),
        (option("formulation"), formulation, ("mip",)),
        (worded("settings=", "--set"), settings, _PUBLISHED),
        (option("checkpoint"), checkpoint, ("hybrid",)),
        (option("device", "cuda"), device == "cuda", ("hybrid", "heuristic", "ga")),
    ):
        if given and method not in methods:
            served = one_of("method", methods, comma=" or ")
            raise InputError(f"{flag} applies to {served}, not to {method}.")


def check_modelled(problem: Problem, method: str) -> None:
    if method in _PUBLISHED and (more := problem.extensions + ("rules",) * problem.has_rules):
        raise InputError(
            f"The papers behind {option('method', method)} do not model "
            f"{' or '.join(more)}: use {option('method', 'hybrid')}."
        )


def check_alternatives(alternatives: object, method: str) -> None:
    if alternatives is None:
        return
    is_count = isinstance(alternatives, Integral) and not isinstance(alternatives, bool)
    if not (is_count and alternatives in range(_MOST_ALTERNATIVES + 1)):
        raise InputError(
            f"{option('alternatives')} must be a whole number from 0 to {_MOST_ALTERNATIVES}, "
            f"not {alternatives}."
        )
    if method in _PUBLISHED:
        served = one_of("method", ("hybrid", "heuristic", "mip"))
        raise InputError(f"{option('alternatives')} applies to {served}, not to {method}.")


def check_numbers(time_limit: object, gap: object, jobs: object, seed: object) -> None:
    if time_limit is not None:
        _check_range(worded("time_limit=", "The time limit"), time_limit, Real, 0, math.inf)
    _check_range(worded("gap=", "The gap"), gap, Real, 0, 1)
    if jobs is not None:
        _check_range(worded("jobs=", "The number of jobs"), jobs, Integral, 1, _MOST_JOBS)
    _check_range(worded("seed=", "The seed"), seed, Integral, 0, 2**32 - 1)


def _check_range(name: str, value: Any, kind: type, least: int, most: float) -> None:
    is_of_kind = isinstance(value, kind)
    if not is_of_kind or not least <= value <= most:
        what = "a whole number" if kind is Integral else "a number"
        span = f"from {least} to {figure(most)}" if most < math.inf else f"of {least} or more"
        raise InputError(f"{name} must be {what} {span}, not {value}.")
