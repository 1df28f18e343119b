"""Why missing links, a longest spoke or a deadline leave no design, told in the user's numbers.

Each reason continues "No design fits: ".
"""

import math
from itertools import combinations
from typing import Any

import numpy as np

from hubmip.errors import figure, option
from hubmip.problem import links
from hubmip.problem.definition import Problem
from hubmip.runtime.arrays import Bools, Floats, Ints

_QUICK = 2e8  # steps that take under a second
_STEPS_OF_A_CALL = 2000
_COVERING_NODES = 200  # of the search for the fewest hubs


def obstacle(problem: Problem) -> str | None:
    """A reason that holds even if every site opens."""
    if not problem.is_client.any():
        return None
    sites, clients = np.flatnonzero(problem.may_open), np.flatnonzero(problem.is_client)
    reason = _remote_client(problem, sites, clients)
    if reason or problem.objective == "cover":
        return reason
    routes = _Routes(problem, sites, clients)
    return routes.cut_off_client() or routes.stranded_pair() if routes.are_limited else None


def explanation(problem: Problem) -> str | None:
    """A reason for a problem that is proved infeasible. None if only capacities can be to blame."""
    sites, clients = np.flatnonzero(problem.may_open), np.flatnonzero(problem.is_client)
    routes = _Routes(problem, sites, clients)
    if not routes.are_limited:
        return None
    reason = _too_few_hubs(problem, sites, clients) or routes.too_early()
    if reason:
        return reason
    limits = ["the links that exist"] * (problem.deadline is None and problem.max_spoke is None)
    if problem.max_spoke is not None:
        limits.append(f"spokes of up to {figure(problem.max_spoke)}")
    if problem.deadline is not None:
        limits.append(f"the deadline of {figure(problem.deadline)}")
    limits += ["the capacities"] * problem.capacitated
    remedies = [f"a larger {option('p')}"] * ((problem.p or len(sites)) < len(sites))
    if problem.effective_allocation != "multiple" and not problem.capacitated:
        remedies.append("more hubs for each node")
    return (
        f"no choice of {_hubs(problem)} serves every pair at once within {' and '.join(limits)}. "
        f"Try {' or '.join([*remedies, 'wider limits'])}."
    )


class _Routes:
    """The fastest routes by usable links. Without a deadline, each of those takes no time."""

    def __init__(self, problem: Problem, sites: Ints, clients: Ints) -> None:
        self.problem, self.sites, self.clients = problem, sites, clients
        self.labels = [problem.network.labels[i] for i in clients]
        self.exists = [leg.table < np.inf for leg in links.unit_costs(problem, sites, clients)]
        self.are_limited = problem.deadline is not None or not all(x.all() for x in self.exists)

    def cut_off_client(self) -> str | None:
        if self.problem.goes_direct:
            return None
        needed, near = self._needed(), " in reach" * (self.problem.max_spoke is not None)
        for axis, exists, words in ((1, self.exists[0], "to"), (0, self.exists[2], "from")):
            for i in np.flatnonzero(needed.any(axis=axis) & ~exists.any(axis=0)):
                return f'"{self.labels[i]}" has no link {words} any possible hub{near}.'
        return None

    def stranded_pair(self) -> str | None:
        if self._steps(len(self.sites)) > _QUICK:
            return None
        times = self._fastest(np.arange(len(self.sites)), *self._times())
        i, j = np.unravel_index(times.argmax(), times.shape)
        pair = f'from "{self.labels[i]}" to "{self.labels[j]}"'
        if times[i, j] == np.inf:
            lack = " or a time" * (self.problem.deadline is not None)
            lack += ", or has a spoke that is too long" * (self.problem.max_spoke is not None)
            return f"every route {pair} lacks a link{lack}, whichever hubs open."
        if (deadline := self.problem.deadline) is None or times[
            i, j
        ] <= self.problem.route_time_limit:
            return None
        return self.too_early(f" The fastest route {pair} takes {figure(times[i, j])}.") or (
            f"the fastest route {pair} takes {figure(times[i, j])} whichever hubs open, and the "
            f"deadline is {figure(deadline)}."
        )

    def too_early(self, example: str = "") -> str | None:
        """The least deadline under multiple allocation, by trying every set of hubs."""
        problem, forced = self.problem, self.problem.must_open[self.sites]
        count, free = problem.p or len(self.sites), np.flatnonzero(~forced).tolist()
        sets = math.comb(len(free), count - int(forced.sum()))
        if problem.deadline is None or sets > _QUICK / self._steps(count):
            return None
        times, given = self._times(), np.flatnonzero(forced).tolist()
        least = min(
            float(self._fastest(np.array([*given, *hubs]), *times).max())
            for hubs in combinations(free, count - len(given))
        )
        if not problem.route_time_limit < least < np.inf:
            return None
        is_exact = problem.effective_allocation == "multiple" and problem.max_spoke is None
        advice = f" Try {option('deadline', _rounded_up(least))}{'' if is_exact else ' or more'}."
        return (
            f"with any choice of {_hubs(problem)} some pair takes at least {figure(least)}, and "
            f"the deadline is {figure(problem.deadline)}.{example}{advice}"
        )

    def _steps(self, hubs: int) -> int:
        return hubs * (len(self.clients) * (len(self.clients) + hubs) + 4 * _STEPS_OF_A_CALL)

    def _needed(self) -> Bools:
        if self.problem.objective == "center":
            return ~np.eye(len(self.clients), dtype=np.bool_) | self.problem.round_trips
        return (self.problem.flows > 0)[np.ix_(self.clients, self.clients)]

    def _times(self) -> tuple[Floats, ...]:
        """Of the three legs, and the time that each pair takes without them."""
        problem, is_timed = self.problem, self.problem.deadline is not None
        times: tuple[Any, ...] = (
            links.leg_times(problem, self.sites, self.clients) if is_timed else (0.0,) * 3
        )
        legs = (np.where(exists, t, np.inf) for exists, t in zip(self.exists, times, strict=True))
        alone = np.where(self._needed(), np.inf, 0.0)
        if (costs := links.direct_costs(problem, self.clients, timely=False)) is not None:
            direct = links.direct_times(problem, self.clients) if is_timed else 0.0
            alone = np.minimum(alone, np.where(costs < np.inf, direct, np.inf))
        return *legs, alone

    @staticmethod
    def _fastest(hubs: Ints, first: Floats, between: Floats, last: Floats, alone: Floats) -> Floats:
        fastest, entering = alone.copy(), first[hubs]
        for m in hubs:
            to_exit = (entering + between[hubs, m, None]).min(axis=0)
            np.minimum(fastest, to_exit[:, None] + last[m], out=fastest)
        return fastest


def _remote_client(problem: Problem, sites: Ints, clients: Ints) -> str | None:
    if problem.max_spoke is None or links.in_reach(problem, sites, clients).any(axis=0).all():
        return None
    spans, labels = links.spoke_spans(problem, sites, clients), problem.network.labels
    i = spans.min(axis=0).argmax()
    client, site, span = labels[clients[i]], labels[sites[spans[:, i].argmin()]], spans[:, i].min()
    if span == np.inf:
        return f'"{client}" has no link both ways with any possible hub.'
    return (
        f'"{client}" has no possible hub within {figure(problem.max_spoke)}. The nearest is '
        f'"{site}", at {figure(span)}. Try {option("max_spoke", _rounded_up(span))} or more.'
    )


def _too_few_hubs(problem: Problem, sites: Ints, clients: Ints) -> str | None:
    """By the set covering problem, if HiGHS soon solves it."""
    if problem.max_spoke is None or problem.p is None:
        return None
    import highspy

    from hubmip.runtime.highs import run_highs

    reach, highs, count = links.in_reach(problem, sites, clients), highspy.Highs(), len(sites)
    highs.silent()
    highs.setOptionValue("mip_max_nodes", _COVERING_NODES)
    highs.setOptionValue("time_limit", 2.0)
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, problem.must_open[sites].astype(np.float64), np.ones(count))
    highs.changeColsCost(count, columns, np.ones(count))
    highs.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
    for near in np.unique(reach.T, axis=0):
        highs.addRow(1, np.inf, near.sum(), columns[near], np.ones(near.sum()))
    run_highs(highs)
    if not problem.p + 0.01 < (bound := highs.getInfo().mip_dual_bound) < np.inf:
        return None
    least = math.ceil(bound - 0.001)
    return (
        f"it takes at least {least} hubs to have one within {figure(problem.max_spoke)} of every "
        f"client, and there may be {problem.p}. Try {option('p', least)}."
    )


def _hubs(problem: Problem) -> str:
    return "hubs" if problem.p is None else f"{problem.p} hub{'s' * (problem.p != 1)}"


def _rounded_up(number: float) -> float:
    """To five digits, so that the figure in a hint is enough."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 4)
    rounded = float(f"{math.ceil(number / unit * (1 - 1e-12)) * unit:.6g}")
    return int(rounded) if rounded.is_integer() and rounded < 1e15 else rounded
