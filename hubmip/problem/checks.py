"""Refusing settings that make no problem, or that the data do not support."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from hubmip.errors import InputError, figure, option, worded
from hubmip.instances.limits import LARGEST_NUMBER
from hubmip.instances.radii import is_table, radii_from
from hubmip.problem.choices import Choices
from hubmip.problem.rule_settings import RULE_COUNTS, RULE_NUMBERS, check_rules, plain_rules

_VEHICLE_SIZES = ("vehicle_size", "spoke_vehicle_size")
SERVICE_SETTINGS = ("max_spoke", "direct", "deadline", "speed", "hub_time", *_VEHICLE_SIZES)


def _named(name: str) -> str:
    return worded(option(name), name)


def _setting(problem: Choices, name: str) -> Any:
    """Some of NumPy's functions return one number as an array without axes."""
    value = getattr(problem, name)
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def plain_values(problem: Choices) -> dict[str, Any]:
    """The settings as plain Python values, so that kernels and JSON meet one type for each."""
    values, optional = plain_rules(problem), (*SERVICE_SETTINGS, *RULE_NUMBERS)
    for name in ("chi", "alpha", "delta", "radius", *optional):
        value = _setting(problem, name)
        if name in ("radius", *optional) and value is None:
            continue
        if name == "radius" and is_table(value):
            values[name] = radii_from(value, problem.network)
            continue
        is_number = isinstance(value, Real) and not (name in optional and value is True)
        if name in _VEHICLE_SIZES and is_number and value < 1 / LARGEST_NUMBER:
            raise InputError(f"{_named(name)} must be above 0, not {value:g}.")
        if not is_number or not 0.0 <= value <= LARGEST_NUMBER:
            raise InputError(
                f"{_named(name)} must be a number from 0 to {LARGEST_NUMBER:g}, not {value}."
            )
        values[name] = float(value)
    for name in ("p", "r", *RULE_COUNTS):
        if (value := _setting(problem, name)) is not None:
            if isinstance(value, bool) or not isinstance(value, Integral):
                raise InputError(f"{_named(name)} must be a whole number, not {value!r}.")
            values[name] = int(value)
    for name in ("charge_fixed_costs", "capacitated", "round_trips"):
        if not isinstance(value := _setting(problem, name), bool | np.bool_):
            raise InputError(f"{_named(name)} must be true or false, not {value!r}.")
        values[name] = bool(value)
    return values


def check(problem: Choices) -> None:
    _check_choices(problem)
    _check_service(problem)
    _check_vehicles(problem)
    _check_data(problem)
    _check_hub_count(problem)
    check_rules(problem)


def _check_choices(problem: Choices) -> None:
    if problem.capacitated and (problem.allocation != "single" or problem.r is not None):
        raise InputError(
            f"Capacities need single allocation, so {option('r')} and multiple hubs do not apply."
        )
    name, charged = problem.name, problem.charge_fixed_costs
    if problem.allocation == "limited" and problem.r is None:
        raise InputError(f"{name} needs the most hubs that a node may use: give {option('r')}.")
    if problem.allocation != "limited" and problem.r is not None:
        raise InputError(f"{option('r')} applies to uraphmp and uraphmcp, not to {name}.")
    for given, objective, what, where in (
        (problem.radius is not None, "cover", option("radius"), "uraphmcp"),
        (not problem.round_trips, "center", option("round_trips", False), "umaphcp and usaphcp"),
        (charged, "cost", option("charge_fixed_costs", True), "the cost problems"),
    ):
        if given and problem.objective != objective:
            raise InputError(f"{what} applies to {where}, not to {name}.")
    if problem.p is None and not charged:
        raise InputError(f"{name} always charges fixed costs.")


def _check_service(problem: Choices) -> None:
    name, network = problem.name, problem.network
    for setting in SERVICE_SETTINGS[1:] if problem.objective != "cost" else ():
        if getattr(problem, setting) is not None:
            raise InputError(f"{option(setting)} applies to the cost problems, not to {name}.")
    if problem.goes_direct and problem.capacitated:
        raise InputError(
            f"Direct routes apply to the cost problems without capacities, not to {name}: choose "
            f"u{name[1:]}, or leave out {option('direct')} and the network's direct costs."
        )
    if problem.speed is not None and problem.speed < 1 / LARGEST_NUMBER:
        raise InputError(f"{_named('speed')} must be above 0, not {problem.speed:g}.")
    if problem.speed is not None and network.times is not None:
        raise InputError(f"The network has a table of times, so leave out {option('speed')}.")
    clients = problem.n - len(network.bare_sites or ())
    if problem.max_spoke is not None and not problem.round_trips and clients == 1:
        raise InputError(f"One client has no route but its round trip, which {name} then needs.")


def _check_vehicles(problem: Choices) -> None:
    for size in (option(name) for name in _VEHICLE_SIZES if getattr(problem, name) is not None):
        if problem.allocation != "single":
            raise InputError(
                f"{size} needs single allocation, where the allocation decides each link's load, "
                f"and {problem.name} lets a node use several hubs: choose usa{problem.name[3:]}."
            )
        if problem.goes_direct:
            raise InputError(
                f"{size} does not go with direct routes, since a pair's cheapest route would "
                f"depend on the others: leave out {option('direct')} and any direct costs."
            )


def _check_data(problem: Choices) -> None:
    network = problem.network
    for needed, data, what in (
        (problem.objective != "center", network.flows, "flows"),
        (problem.capacitated, network.capacities, "capacities"),
        (problem.charge_fixed_costs, network.fixed_costs, "fixed costs"),
    ):
        if needed and data is None:
            remedy = option(what.replace(" ", "_"))
            raise InputError(
                f"{problem.name} needs {what} here, and {network.name} has none: give {remedy}."
            )
    if problem.objective == "cover" and problem.radius is None:
        raise InputError(
            f"{problem.name} needs {option('radius')}, such as {_radius_examples(problem)}."
        )


def _radius_examples(problem: Choices) -> str:
    step = -(-problem.n // 200)  # a sample is enough for a suggestion
    d = problem.network.distances[::step, ::step]
    d = np.minimum(d, d.max(initial=0.0, where=d < np.inf))
    routes = (problem.chi * d[:, :, None] + problem.delta * d).min(axis=1)
    half, most, longest = (figure(x).replace(",", "") for x in np.quantile(routes, [0.5, 0.9, 1]))
    return (
        f"{half}, {most} or {longest} (about half, 90% and all of the pairs have a one-hub route "
        f"that cheap){worded('', ', or 75% (of the least worst route)')}"
    )


def _check_hub_count(problem: Choices) -> None:
    p, r, n = problem.p, problem.r, problem.n
    if p is not None and not 1 <= p <= n:
        raise InputError(f"{option('p')} must be from 1 to the number of nodes, {n}, not {p}.")
    if p is not None and r is not None and not 1 <= r <= p:
        raise InputError(f"{option('r')} must be from 1 to the number of hubs, {p}, not {r}.")
    if both := sorted(set(problem.open) & set(problem.closed)):
        raise InputError(f'"{both[0]}" must be a hub and may not be one: drop one of the two.')
    if p is not None and len(problem.open) > p:
        raise InputError(
            f"{option('open')} names {len(problem.open)} hubs, but {option('p')} is {p}."
        )
    sites = set(problem.network.sites or problem.network.labels)
    for node in (node for node in problem.open if node not in sites):
        raise InputError(f'"{node}" must be a hub, but it is not one of the sites.')
    if (left := len(sites - set(problem.closed))) < (p or 1):
        raise InputError(f"Only {left} nodes may be hubs, and at least {p or 1} must be.")
