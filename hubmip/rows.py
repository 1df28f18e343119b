"""The rules as solvers read them: rows Σ coefficient·variable ≥ level, in clients and sites.

The tolerance is part of the coefficients, and each row is scaled so that its largest is about 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from hubmip.problem import TOLERANCE, Problem
from hubmip.problem.rule_rows import rows_of
from hubmip.problem.rules import HUB, Row, Rules
from hubmip.result import Design
from hubmip.runtime.arrays import Bools, Floats, Ints

_ROUNDING = 1e-12  # of a row's terms: what propagation leaves to the final check of a design


@dataclass(frozen=True, eq=False)
class Rows:
    """Term t is in row `row[t]`, on `allocation[clients[t], sites[t]]`, or on a hub for `HUB`."""

    names: np.ndarray  # of each row's rule, or "" for what the problem implies
    levels: Floats
    row: Ints
    clients: Ints
    sites: Ints
    coefficients: Floats

    @classmethod
    def of(cls, rules: Rules, client_of: Ints, site_of: Ints) -> "Rows":
        """`client_of` and `site_of` have each node's place, or -1. Rows that always hold go."""
        nodes = np.where(rules.nodes == rules.sites, HUB, rules.nodes)  # a hub uses itself
        terms = rules.row_of, np.append(client_of, HUB)[nodes], site_of[rules.sites]
        row, clients, sites = (np.tile(part, 2) for part in terms)
        row = 2 * row + (np.arange(len(row)) >= len(nodes))  # the lower side, and then the upper
        levels = np.column_stack([rules.lower, -rules.upper]).ravel()
        coefficients = np.append(rules.coefficients, -rules.coefficients)
        names = np.array(rules.names, dtype=object).repeat(2)
        rows = cls(names, levels, row, clients, sites, coefficients)._terms(sites >= 0)
        rows = rows.only(levels > -np.inf)._with_tolerance()._merged()
        rows = rows.only(rows.sums(rows.coefficients.clip(max=0)) < rows.levels)
        return rows._perspective()._merged()._scaled()

    def __len__(self) -> int:
        return len(self.levels)

    def sums(self, terms: np.ndarray) -> Floats:
        """For each row, from a number for each term."""
        return np.bincount(self.row, terms, len(self)).astype(np.float64)

    def only(self, kept: Bools) -> "Rows":
        part = self._terms(kept[self.row])
        row, terms = (kept.cumsum() - 1)[part.row], (part.clients, part.sites, part.coefficients)
        return Rows(self.names[kept], self.levels[kept], row, *terms)

    def among(self, sites: Ints, site_count: int) -> "Rows":
        """With every other site closed, and these counted from 0."""
        places = np.full(site_count, -1)
        places[sites] = np.arange(len(sites))
        part = self._terms(places[self.sites] >= 0)
        terms = part.clients, places[part.sites], part.coefficients
        return Rows(self.names, self.levels, part.row, *terms)

    @cached_property
    def is_on_hubs(self) -> Bools:
        """The rows without a term on the allocation."""
        return self.sums(self.clients != HUB) == 0

    @cached_property
    def on_hubs(self) -> "Rows":
        return self if self.is_on_hubs.all() else self.only(self.is_on_hubs)

    @cached_property
    def home(self) -> Ints:
        """For each row the one site that all its terms are on, or -1."""
        home = np.full(len(self), -1)
        home[self.row] = self.sites
        return np.where(self.sums(self.sites != home[self.row]) == 0, home, -1)

    def dense(self, site_count: int) -> Floats:
        """Rows on hubs, as a matrix."""
        matrix = np.zeros((len(self), site_count))
        matrix[self.row, self.sites] = self.coefficients
        return matrix

    def shortfalls(self, values: np.ndarray) -> Floats:
        """By how much each row is missed, if its terms' variables have these values."""
        return (self.levels - self.sums(self.coefficients * values)).clip(0)

    def violation(self, design: Design) -> float:
        """The sum of the shortfalls."""
        is_open = np.zeros(1 + max(self.sites.max(initial=0), *design.hubs), dtype=np.bool_)
        is_open[list(design.hubs)] = True
        part = self._terms(is_open[self.sites].nonzero()[0])
        if self.on_hubs is self:
            return float(part.shortfalls(np.ones(len(part.row))).sum())
        hub_of = np.ravel(design.allocation)
        is_one = (part.clients == HUB) | (hub_of[part.clients] == part.sites)
        return float(part.shortfalls(is_one).sum())

    def implied(self, lower: Bools, upper: Bools) -> tuple[Bools, Bools] | None:
        """The terms whose variables must be 1, and must be 0. None if a row cannot hold.

        `lower` and `upper` bound each term's variable. This is activity-based propagation.
        """
        coefficients = self.coefficients
        most = coefficients * np.where(coefficients > 0, upper, lower)
        slack = self.sums(most) - self.levels + _ROUNDING * self.sums(np.abs(most))
        if (slack < 0).any():
            return None
        is_needed = upper & ~lower & (np.abs(coefficients) > slack[self.row] * (1 + _ROUNDING))
        return is_needed & (coefficients > 0), is_needed & (coefficients < 0)

    def hub_counts(self, site_count: int) -> tuple[int, int]:
        """The least and the most hubs that any one row leaves, or else 1 and all."""
        rows, least, most = self.on_hubs, 1, site_count
        for r in np.flatnonzero(rows.sums(np.ones(len(rows.row))) == site_count):
            best = np.sort(rows.coefficients[rows.row == r])[::-1]
            reached = best.cumsum() + _ROUNDING * np.abs(best).cumsum()
            counts = 1 + np.flatnonzero(reached >= rows.levels[r])
            if len(counts) and counts[0] <= most and counts[-1] >= least:
                least, most = max(least, int(counts[0])), min(most, int(counts[-1]))
        return least, most

    def _terms(self, kept: Bools | Ints) -> "Rows":
        terms = self.row[kept], self.clients[kept], self.sites[kept], self.coefficients[kept]
        return Rows(self.names, self.levels, *terms)

    def _with(self, levels: Floats, coefficients: Floats) -> "Rows":
        return Rows(self.names, levels, self.row, self.clients, self.sites, coefficients)

    def _with_tolerance(self) -> "Rows":
        """A row of small whole numbers needs none."""
        a, levels = self.coefficients, self.levels
        is_whole = (self.sums(a % 1) + levels % 1 == 0) & (self.sums(np.abs(a)) < 0.1 / TOLERANCE)
        factor = np.where(is_whole, 1.0, 1 + TOLERANCE)
        return self._with(
            np.where(levels < 0, levels * factor, levels), np.where(a > 0, a * factor[self.row], a)
        )

    def _merged(self) -> "Rows":
        """With one term for each variable of a row, in the order of the rows."""
        part = self._terms(np.lexsort((self.sites, self.clients, self.row)))
        is_first = np.abs(np.diff([part.row, part.clients, part.sites], prepend=-2)).sum(axis=0) > 0
        summed = np.bincount(is_first.cumsum() - 1, part.coefficients).astype(np.float64)
        return part._terms(is_first)._with(self.levels, summed)._terms(summed != 0)

    def _perspective(self) -> "Rows":
        """A row on one site takes its level times that hub. A positive level also opens the hub."""
        (local,) = ((self.home >= 0) & ~self.is_on_hubs & (self.levels != 0)).nonzero()
        opening, levels = local[self.levels[local] > 0], self.levels.copy()
        levels[local] = 0.0
        ones, added = np.ones(len(opening)), len(self) + np.arange(len(opening))
        terms: Iterator[Any] = zip(
            (self.row, self.clients, self.sites, self.coefficients),
            (local, np.full(len(local), HUB), self.home[local], -self.levels[local]),
            (added, np.full(len(opening), HUB), self.home[opening], ones),
            strict=True,
        )
        names = np.append(self.names, self.names[opening])
        return Rows(names, np.append(levels, ones), *map(np.concatenate, terms))

    def _scaled(self) -> "Rows":
        """Among terms of one sign, one that alone decides its row is first cut down to size."""
        a = self.coefficients
        ample = np.where(self.levels != 0, 2 * np.abs(self.levels), 1.0)
        ample[(self.sums(a > 0) > 0) & (self.sums(a < 0) > 0)] = np.inf
        a = a.clip(-ample[self.row], ample[self.row])
        largest = np.abs(self.levels) / self.sums(a != 0).clip(1)  # more only if it cannot hold
        np.maximum.at(largest, self.row, np.abs(a))
        exponents = 1 - np.frexp(np.where(largest > 0, largest, 1.0))[1]  # which round nothing
        return self._with(np.ldexp(self.levels, exponents), np.ldexp(a, exponents[self.row]))


def rows_for(problem: Problem, clients: Ints, sites: Ints, allowed: Bools | None) -> Rows | None:
    """None if nothing restricts a design. `allowed` is the cost model's."""
    has_unpriced = problem.has_rules or problem.objective == "cover"
    reach = [] if allowed is None or not has_unpriced else _reach(problem, clients, sites, allowed)
    if not (rules := Rules.of(problem.network, chain(rows_of(problem), reach))):
        return None
    places = np.full((2, problem.n), -1)
    places[0, clients], places[1, sites] = np.arange(len(clients)), np.arange(len(sites))
    return Rows.of(rules, *places) or None


def _reach(problem: Problem, clients: Ints, sites: Ints, allowed: Bools) -> Iterator[Row]:
    """The spokes that no cost forbids: those of cover, and those of a client without flow."""
    for i, near in zip(clients.tolist(), allowed.T, strict=True):
        if problem.objective == "cover":
            yield Row("", sites[near], lower=1)
        elif problem.allocation == "single" and problem.objective == "cost":
            is_idle = problem.outflows[i] + problem.inflows[i] == 0
            yield from [Row("", sites[~near], nodes=i, upper=0)] * int(is_idle)
