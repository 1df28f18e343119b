"""A digest of all that decides a problem's optimum, by which a checkpoint knows its problem."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from hubmip.problem.definition import Problem

_ONLY_DRAWN = "coordinates", "latlon"
_KNOWN_TO_FORMAT_2 = {
    *("objective", "allocation", "chi", "alpha", "delta", "p", "r", "radius", "round_trips"),
    *("charge_fixed_costs", "capacitated", "open", "closed"),
    *("flows", "distances", "fixed_costs", "capacities"),
}


def fingerprint(problem: Problem) -> str:
    """Fields at their defaults are left out, so that a new one changes no fingerprint."""
    digest = hashlib.sha256()
    for name, value in sorted(_given(problem).items()):
        digest.update(name.encode())
        digest.update(_bytes(value) if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()


def named_positions(problem: Problem) -> list[int]:
    """Where the nodes are that settings name by label. The fingerprint has only those labels."""

    def labels_in(value: object) -> Iterator[str]:
        for part in value if isinstance(value, tuple) else ():
            yield from [part] if isinstance(part, str) else labels_in(part)

    settings = (value for _, value in sorted(_given(problem).items()))
    return [problem.network.index(label) for value in settings for label in labels_in(value)]


def old_fingerprint(problem: Problem) -> str | None:
    """That of formats 1 and 2, or None if the problem uses something that they did not know."""
    if _given(problem).keys() - _KNOWN_TO_FORMAT_2 or isinstance(problem.radius, np.ndarray):
        return None
    choices = [problem.name, problem.p, problem.r, problem.radius, problem.round_trips]
    factors = [problem.chi, problem.alpha, problem.delta]
    digest = hashlib.sha256(json.dumps([*choices, *factors]).encode())
    arrays = [problem.distances, problem.opening_costs, problem.load_limits]
    arrays += [] if problem.objective == "center" else [problem.flows]
    for array in (*arrays, problem.must_open, problem.may_open):
        digest.update(_bytes(array))
    return digest.hexdigest()


def _given(problem: Problem) -> dict[str, Any]:
    settings = {
        f.name: value
        for f in fields(problem)
        if isinstance(value := getattr(problem, f.name), np.ndarray) or value != f.default
    }
    data = vars(settings.pop("network")).items()
    arrays = {name: value for name, value in data if isinstance(value, np.ndarray)}
    return settings | {name: array for name, array in arrays.items() if name not in _ONLY_DRAWN}


def _bytes(array: np.ndarray) -> memoryview:
    return np.ascontiguousarray(array, dtype="<f8").data
