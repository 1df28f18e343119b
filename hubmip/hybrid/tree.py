"""The task tree: branch and bound on joblib. It knows nothing of hubs."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hubmip.control import Control
from hubmip.errors import SolverError
from hubmip.hybrid.frontier import Frontier
from hubmip.hybrid.lp import Stopped
from hubmip.hybrid.task import Incumbent, Relaxation, Task
from hubmip.problem import Problem
from hubmip.workers import Workers

_ROUND = 1.0  # seconds of work that pay for a trip to a cluster
_TASKS_PER_TRIP = 16


def search(relaxation: Relaxation, frontier: Frontier, control: Control, jobs: int = 1) -> None:
    """Explore the frontier's tasks until none is left, its budget is spent, or the run stops."""
    control.threads = lambda: max(1, jobs // frontier.load)
    while (jobs == 1 or frontier.waiting == 1) and (task := frontier.take(control)):
        _explore(relaxation, task, frontier, control)
    if jobs == 1 or not frontier.waiting or control.stopped:
        return  # many proofs need no split, and joblib is slow to import

    from joblib import Parallel, delayed

    def work() -> None:
        while task := frontier.take(control):
            _explore(relaxation, task, frontier, control)

    Parallel(n_jobs=jobs, backend="threading")(delayed(work)() for _ in range(jobs))


class _Trip(NamedTuple):
    relaxation_for: Callable[[Problem], Relaxation]
    tasks: list[Task]
    incumbent: Incumbent
    seconds: float


def search_on_cluster(
    relaxation_for: Callable[[Problem], Relaxation],
    frontier: Frontier,
    control: Control,
    workers: Workers,
) -> None:
    """The same search in rounds. Each worker grows its own tree for a while, and hands it back."""
    while frontier.waiting and not control.stopped:
        # A narrow tree comes back soon, to be shared out.
        seconds = _ROUND * min(1.0, frontier.waiting / (2 * workers.count))
        taken = (frontier.take(control, wait=False) for _ in range(_TASKS_PER_TRIP * workers.count))
        tasks = [task for task in taken if task]
        shares = [tasks[k :: workers.count] for k in range(min(workers.count, len(tasks)))]
        trips = [_Trip(relaxation_for, share, frontier.incumbent, seconds) for share in shares]
        for share, answer in zip(shares, workers.map(_grow, trips, control), strict=True):
            left, settled, incumbent = answer
            frontier.incumbent.offer(incumbent.best)
            frontier.replace(share, left, settled)
        control.report(value=frontier.incumbent.value, bound=frontier.bound)


def _grow(problem: Problem, trip: _Trip, control: Control) -> tuple[list[Task], float, Incumbent]:
    relaxation, frontier = trip.relaxation_for(problem), Frontier(trip.tasks, trip.incumbent)
    control = control.limited(math.inf, silent=True)  # this frontier's bound is not the run's
    while task := frontier.take(control):
        _explore(relaxation, task, frontier, control)
        if control.seconds > trip.seconds:
            break
    return *frontier.snapshot(), frontier.incumbent


def _explore(relaxation: Relaxation, task: Task, frontier: Frontier, control: Control) -> None:
    try:
        frontier.replace([task], relaxation.explore(task, frontier.incumbent, control))
    except Stopped:
        frontier.replace([task], [task])
    except SolverError:
        frontier.retry(task)
    except BaseException:
        control.cancel()  # or the other workers would wait for this task for ever
        raise
    control.report(value=frontier.incumbent.value, bound=frontier.bound)
