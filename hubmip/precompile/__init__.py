"""Compiling every kernel ahead of its use, by running small solves of each kind."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, suppress
from queue import SimpleQueue
from types import SimpleNamespace
from typing import Any

from hubmip.precompile.workloads import WORKLOADS
from hubmip.runtime.children import ChildProcess
from hubmip.runtime.control import Control


def precompile(jobs: int, done: Callable[[str], object]) -> None:
    """Calls `done` with the name of each workload, once its kernels are on disk."""
    left = list(WORKLOADS)
    if jobs > 1:  # Numba compiles one function at a time, so threads would not do
        with suppress(OSError, EOFError), closing(_in_processes(min(jobs, len(left)))) as names:
            for name in names:
                left.remove(name)
                done(name)
    for name in left:  # a fault that ended a child recurs here, and is raised then
        WORKLOADS[name]()
        done(name)


def _in_processes(count: int) -> Generator[str, None, None]:
    idle: SimpleQueue[ChildProcess] = SimpleQueue()

    def run(name: str) -> str:
        child = idle.get()
        try:
            child.submit(_run, name).result()
        finally:
            idle.put(child)
        return name

    with ThreadPoolExecutor(count) as threads, ExitStack() as children:
        for _ in range(count):
            idle.put(children.enter_context(closing(ChildProcess(SimpleNamespace(derived={})))))
        for future in as_completed([threads.submit(run, name) for name in WORKLOADS]):
            yield future.result()


def _run(_: Any, name: str, control: Control) -> None:
    WORKLOADS[name]()
