"""One job beside two, and the sizes of the tasks, which say how many workers a run can use."""

import time
from statistics import median

from processes import print_header, print_row

import hubmip
from hubmip.hybrid import tree
from hubmip.instances.generators import generate

CASES = [
    ("csahlp", "ap200tt", None),
    ("umaphmp", "ap200", 7),
    ("usaphmp", "uniform 100", 5),
    ("csahlp", "clustered 200", None),
]


def problem_of(name: str, source: str, p: int | None) -> hubmip.Problem:
    kind, _, n = source.partition(" ")
    return hubmip.Problem.named(name, generate(kind, int(n)) if n else hubmip.load(source), p=p)


def main() -> None:
    explore, tasks = tree.explore, []

    def measured(relaxation, task, frontier, control):
        started, open_tasks = time.monotonic(), frontier.waiting + 1
        explore(relaxation, task, frontier, control)
        tasks.append((time.monotonic() - started, task.nbytes, open_tasks))

    tree.explore = measured
    titles = "one job, s", "two jobs, s", "ratio", "tasks", "median, s", "median, kB", "most open"
    print_header("problem", *titles)
    for name, source, p in CASES:
        hubmip.solve(problem_of(name, source, p), time_limit=2)  # loads the kernels
        two = hubmip.solve(problem_of(name, source, p), jobs=2).seconds
        tasks.clear()
        one = hubmip.solve(problem_of(name, source, p), jobs=1).seconds
        seconds, sizes, widths = zip(*tasks, strict=True)
        title = f"`{name}`, {source}" + (f", p={p}" if p else "")
        times = f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"
        print_row(
            title,
            *times,
            len(tasks),
            f"{median(seconds):.2f}",
            round(median(sizes) / 1e3),
            max(widths),
        )


if __name__ == "__main__":
    main()
