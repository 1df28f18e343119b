"""What `verify` finds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from hubmip.errors import figure
from hubmip.problem import Problem
from hubmip.result import Design, Result
from hubmip.runtime.control import relative_gap
from hubmip.verifier import Violation

VERIFICATION_FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification:
    """What `verify` returns: a design checked against the rules and the claims. True if it passed.

    Attributes:
        problem, design: What was checked. The design is None if there was none to check.
        feasible: None if the search for an allocation was stopped before it could tell.
        objective, details: The true value and its parts, as in a `Result`.
        violations: Each has a `kind`, a `message`, and a `node` or None.
        causes, notes: Sentences: what would explain a false claim, and other remarks.
        best: With `prove`, the `Result` of the search from this design.
        optimal: With `prove`, whether the design is optimal, or None if that stayed open.
        interrupted: Whether Ctrl-C ended a search.

    >>> import hubmip
    >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
    >>> found = hubmip.verify(problem, hubs=["Paris"])
    >>> found.passed, found.violations[0].message
    (False, 'The design has 1 hub, and needs 2.')
    """

    problem: Problem
    design: Design | None
    feasible: bool | None
    objective: float | None
    violations: tuple[Violation, ...]
    details: Mapping[str, Any] = field(default_factory=dict)
    causes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    best: Result | None = None
    optimal: bool | None = None
    interrupted: bool = False

    @property
    def passed(self) -> bool:
        """Whether the design is feasible, and every claim holds."""
        return bool(self.feasible) and not self.violations

    @property
    def bound(self) -> float | None:
        """With `prove`, the problem's bound."""
        return self.best.bound if self.best else None

    @property
    def gap(self) -> float | None:
        """With `prove`, the relative gap from this design to the bound."""
        return relative_gap(self.objective, self.bound) if self.feasible else None

    @property
    def optimum(self) -> float | None:
        """With `prove`, the optimal value if it was proved."""
        return self.best.objective if self.best and self.best.status == "optimal" else None

    def to_dict(self) -> dict[str, Any]:
        """Returns what `hubmip verify --json` prints.

        >>> import hubmip
        >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
        >>> hubmip.verify(problem, hubs=["Paris"]).to_dict()["passed"]
        False
        """
        network = self.problem.network
        report = {
            "format": VERIFICATION_FORMAT,
            "problem": self.problem.settings(),
            "passed": self.passed,
            "feasible": self.feasible,
            "objective": self.objective,
            **self.details,
            "hubs": [network.labels[k] for k in self.design.hubs] if self.design else [],
            "allocation": self.design.labelled(network) if self.design else {},
            "violations": [asdict(violation) for violation in self.violations],
            "causes": list(self.causes),
            "notes": list(self.notes),
        }
        if self.best is not None:
            report |= {key: getattr(self, key) for key in ("optimal", "bound", "gap", "optimum")}
            report["best"] = self.best.to_dict()
        return report

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        parts = [] if self.objective is None else [figure(self.objective)]
        parts += sorted({violation.kind for violation in self.violations})
        verdict = "passed" if self.passed else "failed"
        return f"<Verification {self.problem.name} {verdict}: {', '.join(parts)}>"
