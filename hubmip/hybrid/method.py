"""The hybrid from start to end: the heuristic, then the tree on the problem's relaxation."""

import math
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from hubmip.costs import CostModel, cost_model
from hubmip.heuristics.method import MemeticSearch
from hubmip.hybrid.feedback import Feedback
from hubmip.hybrid.outlook import Outlook
from hubmip.hybrid.tree import checkpoint
from hubmip.hybrid.tree.frontier import ATTEMPTS, Frontier
from hubmip.hybrid.tree.search import search
from hubmip.hybrid.tree.task import Incumbent, Relaxation
from hubmip.hybrid.tree.workers import WorkerProcess, search_on_cluster
from hubmip.hybrid.tuning import Tuning
from hubmip.problem import Problem
from hubmip.result import Candidate, Outcome
from hubmip.runtime.control import Control, Options
from hubmip.runtime.rehearsal import rehearsing
from hubmip.runtime.workers import Workers, derived

_SEARCH_SHARE = 0.25  # of a time limit, at most, before the proof begins
_REHEARSED_SIZE = 1e6  # clients times sites, beyond which a second process takes much memory


def run(
    problem: Problem,
    options: Options,
    control: Control,
    initial: Candidate | None,
    tuning: Tuning | None = None,
) -> Outcome:
    model, tuning = cost_model(problem), tuning or Tuning()
    is_rehearsed = options.jobs > 1 and model.n * model.site_count <= _REHEARSED_SIZE
    with rehearsing(_rehearse_proof, model, tuning) if is_rehearsed else nullcontext():
        return _search_and_prove(model, options, control, initial, tuning)


def _rehearse_proof(model: CostModel, tuning: Tuning, control: Control) -> None:
    _branch_and_bound(model, Options(), control, None, None, tuning, None)


def _search_and_prove(
    model: CostModel, options: Options, control: Control, initial: Candidate | None, tuning: Tuning
) -> Outcome:
    saved = checkpoint.load(options.checkpoint, model) if options.checkpoint else None
    known = Incumbent(options.gap, model.imported(initial))
    known.offer(saved.best if saved else None)
    part = control.limited(_SEARCH_SHARE * control.remaining)
    memetic = MemeticSearch(model, options, part, thorough=False, breeding=tuning.breeding)
    best = known.best if saved and saved.best else memetic.run(known.best)
    if memetic.is_infeasible:
        return Outcome(None, math.inf, memetic.device.name)
    feeding = memetic if tuning.feedback else None
    outcome = _branch_and_bound(model, options, control, best, saved, tuning, feeding)
    return replace(outcome, device=memetic.device.name)


def prove(
    problem: Problem,
    options: Options,
    control: Control,
    best: Candidate | None,
    tuning: Tuning | None = None,
) -> Outcome:
    """The tree alone, from any design or none."""
    model, tuning = cost_model(problem), tuning or Tuning()
    return _branch_and_bound(model, options, control, model.imported(best), None, tuning, None)


def _branch_and_bound(
    model: CostModel,
    options: Options,
    control: Control,
    best: Candidate | None,
    saved: checkpoint.Saved | None,
    tuning: Tuning,
    memetic: MemeticSearch | None,
) -> Outcome:
    relaxation_of = partial(relaxation_for, tuning=tuning)
    incumbent = Incumbent(options.gap, best, model.value_limit)
    incumbent.judged = model.judged
    if not saved or saved.settled < incumbent.cutoff:  # what a wider gap let go cannot be had back
        saved = checkpoint.Saved(best, [relaxation_of(model).root()], math.inf)
    frontier = Frontier(
        saved.tasks, incumbent, settled=saved.settled, most_bytes=tuning.frontier_bytes
    )
    control.report("proving", incumbent.value, frontier.bound)
    workers, processes = Workers(model, options.jobs), partial(WorkerProcess, relaxation_of, model)
    outlook = Outlook(control)
    part = control.until(outlook.is_hopeless)
    feedback = memetic and Feedback(memetic, frontier, part)
    between = feedback.between_tasks if feedback else lambda: None
    with checkpoint.saving(options.checkpoint, model, frontier):
        with feedback.beside_the_tree() if feedback else nullcontext():
            if workers.is_remote:
                search_on_cluster(relaxation_of, frontier, part, workers, between)
            else:
                search(relaxation_of(model), frontier, part, options.jobs, processes, between)
        if feedback and frontier.abandoned:
            feedback.finish(options.jobs)
    bound = frontier.bound if frontier.bound < model.value_limit else math.inf
    notes = _why_unproved(frontier, outlook) if frontier.bound < incumbent.cutoff else ()
    return Outcome(model.exported(incumbent.best), bound, notes=notes)


def _why_unproved(frontier: Frontier, outlook: Outlook) -> tuple[str, ...]:
    if frontier.abandoned:
        return (f"A proof is out of reach: {frontier.reason}",)
    failed = sum(task.bound < frontier.incumbent.cutoff for task in frontier.failed)
    failure = (
        f"HiGHS failed {ATTEMPTS} times on {failed} of the tasks. They stay open in the bound."
    )
    return tuple(filter(None, (failure * bool(failed), outlook.note)))


@derived
def relaxation_for(model: CostModel, tuning: Tuning) -> Relaxation:
    if model.rows is None or model.problem.objective == "cost":
        return _own_relaxation(model, tuning)
    from hubmip.hybrid.ruled.relaxation import RuledRelaxation

    return RuledRelaxation(model, tuning, _own_relaxation)


def _own_relaxation(model: CostModel, tuning: Tuning) -> Relaxation:
    unrounded = _unrounded_relaxation(model, tuning)
    if model.problem.vehicle_size is None:
        return unrounded
    module = import_module("hubmip.hybrid.vehicles.relaxation")
    return module.VehicleRelaxation(model, tuning, unrounded)


def _unrounded_relaxation(model: CostModel, tuning: Tuning) -> Relaxation:
    has_conflicts = model.family == "single" and np.isinf(model.true_legs[1].table).any()
    if model.problem.depends_on_pair or has_conflicts:
        module = import_module(
            f"hubmip.hybrid.pairwise.{'single' if model.is_single else 'multiple'}"
        )
        return getattr(module, f"Pairwise{model.family.title()}Relaxation")(model, tuning)
    module = import_module(f"hubmip.hybrid.{model.family}.relaxation")
    return getattr(module, f"{model.family.title()}Relaxation")(model, tuning)
