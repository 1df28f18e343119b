"""Compiling on a second core: a child process tries later work early, and leaves its kernels."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event

from hubmip.runtime.children import ChildProcess
from hubmip.runtime.compiled import MISSING, announcing_compilation
from hubmip.runtime.control import Control
from hubmip.runtime.kernel_cache import cache_root
from hubmip.runtime.workers import Item, Shared, Work

_SECONDS = 3  # of that work, compiling aside


@contextmanager
def rehearsing(work: Work[Item, object], shared: Shared, item: Item) -> Iterator[None]:
    """Start `work` if a kernel turns out to be missing, and end it with the block.

    Its answer is dropped, so the block's own is the same as without it.
    """
    rehearsal = _Rehearsal(work, shared, item)
    try:
        with event.install_listener(MISSING, rehearsal):
            yield
    finally:
        rehearsal.close()


class _Rehearsal(event.Listener):
    def __init__(self, work: Work[Item, object], shared: Shared, item: Item) -> None:
        self._shared, self._call = shared, (work, item)
        self._child: ChildProcess | None = None
        self._may_start = True
        self._lock = threading.Lock()

    def on_start(self, _: event.Event) -> None:
        with self._lock, suppress(OSError):
            may_start, self._may_start = self._may_start, False
            if may_start and cache_root():
                self._child = ChildProcess(self._shared)
                self._child.submit(_briefly, self._call)

    def on_end(self, _: event.Event) -> None:
        pass

    def close(self) -> None:
        with self._lock:
            self._may_start = False
            if self._child:
                self._child.close()


def _briefly(shared: Shared, call: tuple[Work[Item, object], Item], _: Control) -> None:
    control, (work, item) = Control(_SECONDS), call
    with announcing_compilation(control):
        work(shared, item, control)
    raise SystemExit  # which ends the child, and frees its memory
