"""A hub location problem: a network, and a few independent choices."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from itertools import chain
from typing import Any

import numpy as np

from hubmip.errors import InputError, option, suggestion
from hubmip.instances.checks import LEG_TABLES
from hubmip.instances.network import Network
from hubmip.instances.radii import stored_radii
from hubmip.problem.checks import SERVICE_SETTINGS, check, plain_values
from hubmip.problem.choices import description
from hubmip.problem.presets import PRESETS, implied_name
from hubmip.problem.pyomo_rules import rows_in
from hubmip.problem.quantities import Quantities
from hubmip.problem.rule_settings import RULE_SETTINGS, stored_rules
from hubmip.problem.rules import Rules


@dataclass(frozen=True, kw_only=True)
class Problem(Quantities):
    """What to solve. Make one with `Problem.named`, and vary it with `dataclasses.replace`.

    Flow from i to j travels i → k → m → j at χ·d[i,k] + α·d[k,m] + δ·d[m,j] a unit.

    Attributes:
        objective: "cost", "center" or "cover".
        allocation: The hubs that a node may use: "single", "limited" (to r) or "multiple".
        capacitated: Whether the network's capacities hold.
        network, p, r, radius, chi, alpha, delta: As for `named`.
        open, closed, round_trips, charge_fixed_costs: Likewise.
        max_spoke, direct, deadline, speed, hub_time: Likewise.
        vehicle_size, spoke_vehicle_size: Likewise.
        min_hubs, max_hubs, budget, min_spacing, at_least, at_most, assign, min_load: Likewise.
        rules: The rows from `subject_to`, or None.

    Raises:
        InputError: As `named` does.

    >>> import dataclasses, hubmip
    >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
    >>> dataclasses.replace(problem, allocation="multiple").name
    'umaphmp'
    """

    @classmethod
    def named(
        cls,
        name: str | None,
        network: Network,
        *,
        p: int | None = None,
        r: int | None = None,
        radius: Any = None,
        chi: float | None = None,
        alpha: float | None = None,
        delta: float | None = None,
        open: Iterable[object] = (),
        closed: Iterable[object] = (),
        candidates: Iterable[object] | None = None,
        round_trips: bool = True,
        charge_fixed_costs: bool = False,
        max_spoke: float | None = None,
        direct: float | None = None,
        deadline: float | None = None,
        speed: float | None = None,
        hub_time: float | None = None,
        vehicle_size: float | None = None,
        spoke_vehicle_size: float | None = None,
        min_hubs: int | None = None,
        max_hubs: int | None = None,
        budget: float | None = None,
        min_spacing: float | None = None,
        at_least: Any = (),
        at_most: Any = (),
        assign: Any = (),
        min_load: float | None = None,
        rules: Any = None,
    ) -> "Problem":
        """Returns the problem of this name on this network.

        Args:
            name: usaphmp, uraphmp, umaphmp, usahlp, umahlp, csaphmp or csahlp for cost, usaphcp or
                umaphcp for center, uraphmcp for cover, or None to let the settings and data decide.
            network: A `Network`, as from `load`.
            p: The number of hubs. Without it, fixed costs decide.
            r: The most hubs that a node may use, for uraphmp and uraphmcp.
            radius: For cover, the dearest route that counts. A number, or one for each pair in
                a matrix, a DataFrame or a file.
            chi, alpha, delta: The factors on collection, transfer and distribution. By default the
                network's own, else 1, 0.75 and 1. Center and cover take only alpha from it.
                A leg with a cost table of its own has the factor 1 by default.
            open, closed, candidates: Labels of nodes that must, may not, or alone may be hubs.
            round_trips: For center, whether the route from a node to itself counts.
            charge_fixed_costs: Charge them although p is given.
            max_spoke: The longest distance between a client and a hub that it uses, either way.
            direct: A pair may skip the hubs at this factor on its distance. For a table of such
                costs, see `load`.
            deadline: For cost, the longest time that a route with flow may take.
            speed, hub_time: A link takes its distance over the speed (by default 1), unless the
                network has times. Each hub on a route adds `hub_time`.
            vehicle_size: For single allocation cost, the flow on each link between hubs is charged
                as if rounded up to a multiple of this.
            spoke_vehicle_size: The same for each node's outflow and inflow, on its spokes.
            min_hubs, max_hubs: Bounds on the number of hubs, without p.
            budget: The most that the hubs' fixed costs add up to, charged or not.
            min_spacing: The least distance between two hubs, in either direction.
            at_least, at_most: How many of some nodes are hubs, as in `[(2, ["A", "B", "C"])]`.
            assign: For single allocation cost, the hub that a node uses, as in `{"A": "B"}`.
            min_load: For single allocation cost, the least that each hub's nodes send.
            rules: Rows as `settings` gives them. To write your own, see `subject_to`.

        Raises:
            InputError: A setting is missing, out of range or does not apply, or data are lacking.

        >>> import hubmip
        >>> hubmip.Problem.named(None, hubmip.load("example"), p=3, r=2).name
        'uraphmp'
        """
        if not isinstance(network, Network):
            raise InputError("Give the problem's name and then a Network, as from hubmip.load().")
        if name is None:
            name = implied_name(network, p, r, radius)
        name = str(name).lower()
        if name not in PRESETS:
            hint = suggestion(name, PRESETS) or f" Choose from {', '.join(PRESETS)}."
            raise InputError(f'There is no problem "{name}".{hint}')
        preset = PRESETS[name]
        if preset.counts_hubs and p is None:
            raise InputError(f"{name} needs the number of hubs: give {option('p')}.")
        if not preset.counts_hubs and p is not None:
            raise InputError(
                f"{name} chooses the number of hubs itself: leave out {option('p')}, "
                f"or use {name[:3]}phmp with {option('charge_fixed_costs', True)}."
            )
        closed = _labels(network, closed)
        if candidates is not None:
            allowed = set(_labels(network, candidates))
            closed += tuple(label for label in network.labels if label not in allowed)
        is_cost = preset.objective == "cost"  # the others measure time, which has no rates
        first, between, last = (
            1.0 if is_cost and getattr(network, key) is not None else None for key in LEG_TABLES
        )
        return cls(
            network=network,
            objective=preset.objective,
            allocation=preset.allocation,
            chi=_first(chi, first, network.chi if is_cost else None, 1.0),
            alpha=_first(alpha, between, network.alpha, 0.75),
            delta=_first(delta, last, network.delta if is_cost else None, 1.0),
            p=p,
            r=1 if r is None and preset.objective == "cover" else r,
            radius=radius,
            charge_fixed_costs=charge_fixed_costs or not preset.counts_hubs,
            capacitated=preset.capacitated,
            round_trips=round_trips,
            open=_labels(network, open),
            closed=closed,
            max_spoke=max_spoke,
            direct=direct,
            deadline=deadline,
            speed=speed,
            hub_time=hub_time,
            vehicle_size=vehicle_size,
            spoke_vehicle_size=spoke_vehicle_size,
            min_hubs=min_hubs,
            max_hubs=max_hubs,
            budget=budget,
            min_spacing=min_spacing,
            at_least=at_least,
            at_most=at_most,
            assign=assign,
            min_load=min_load,
            rules=rules,
        )

    def __post_init__(self) -> None:
        plain = plain_values(self)
        plain |= {name: _labels(self.network, getattr(self, name)) for name in ("open", "closed")}
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        check(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        pairs = zip(self.__getstate__().values(), other.__getstate__().values(), strict=True)
        return all(
            np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else a == b for a, b in pairs
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def with_hubs(self, hubs: Iterable[int]) -> "Problem":
        """Returns the problem of allocating to these `hubs`. Raises InputError if they are not p.

        >>> import hubmip
        >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
        >>> problem.with_hubs([0, 4]).open
        ('Amsterdam', 'Berlin')
        """
        labels = self.network.labels
        chosen = {labels[k] for k in hubs}
        return replace(self, open=tuple(chosen), closed=tuple(set(labels) - chosen))

    def subject_to(self, model: Any) -> "Problem":
        """Returns this problem with more rules: the constraints and fixed variables of `model`.

        That is a Pyomo model from `formulations.decisions`. Raises InputError for a nonlinear
        term, a new variable, or a rule on the allocation outside single allocation cost.

        >>> import hubmip
        >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
        >>> model = hubmip.formulations.decisions(problem)
        >>> model.hub[1].fix(1)
        >>> problem.subject_to(model).settings()["rules"]
        [{'name': 'hub[1]', 'hub': {'Athens': 1.0}, 'lower': 1.0, 'upper': 1.0}]
        """
        rows = chain(self.rules.rows() if self.rules else (), rows_in(model, self.network))
        return replace(self, rules=Rules.of(self.network, rows))

    def settings(self) -> dict[str, Any]:
        """Returns the name and the keywords of `named` as plain data, as a solution stores them.

        >>> import hubmip
        >>> hubmip.Problem.named("usahlp", hubmip.load("example")).settings()["alpha"]
        0.75
        """
        given = [key for key in SERVICE_SETTINGS if getattr(self, key) is not None]
        settings = {"name": self.name} | {
            key: list(value) if isinstance(value := getattr(self, key), tuple) else value
            for key in (*_SETTINGS, *given)
        }
        settings |= stored_rules(self)
        if isinstance(self.radius, np.ndarray):
            return settings | {"radius": stored_radii(self.radius, self.network)}
        return settings

    def describe(self) -> str:
        """Returns the problem in words, with its factors.

        >>> import hubmip
        >>> hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2).describe()
        'usaphmp: least total cost, 2 hubs, one hub for each node (χ=1, α=0.75, δ=1)'
        """
        return description(self)


_SETTINGS = (
    *("p", "r", "radius", "chi", "alpha", "delta"),
    *("charge_fixed_costs", "round_trips", "open", "closed"),
)


def without_rules(problem: Problem) -> Problem:
    nothing: dict[str, Any] = dict.fromkeys(RULE_SETTINGS)
    return replace(problem, **nothing) if problem.has_rules else problem


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)


def _labels(network: Network, nodes: Iterable[object]) -> tuple[str, ...]:
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        nodes = [nodes]
    return tuple(network.labels[i] for i in sorted({network.index(node) for node in nodes}))
