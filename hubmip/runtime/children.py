"""Child processes that run hubmip's own code, and talk to their parent through pipes."""

import os
import pickle
import subprocess
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from hubmip.runtime.control import Control
from hubmip.runtime.processes import line_from_parent, line_to_parent, start_child
from hubmip.runtime.workers import Answer, Item, Shared, Work


class ChildProcess:
    """Runs `function(shared, item, control)` for one item after another.

    Any fault ends the process, and fails the futures of this item and all later ones.
    """

    def __init__(self, shared: Shared) -> None:
        self._process = start_child(_serve, subprocess.DEVNULL)
        self._talker = ThreadPoolExecutor(1)
        self._talker.submit(self._ask, shared)

    def submit(self, function: Work[Item, Answer], item: Item) -> Future[Answer]:
        return self._talker.submit(self._ask, (function, item))

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()
            self._talker.shutdown()
        self._process.wait()

    def _ask(self, request: object) -> Any:
        assert self._process.stdin is not None and self._process.stdout is not None
        self._process.stdin.write(pickle.dumps(request))
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


def _serve() -> None:
    """This thread only listens, so it sees the input close even if the parent is killed."""
    requests, reply = line_from_parent(), line_to_parent()

    def answer(function: Work[Item, Answer], item: Item) -> None:
        try:
            reply(function(shared, item, Control()))
        except BaseException:
            os._exit(1)

    try:
        shared = pickle.load(requests)
        reply(None)
        while True:
            threading.Thread(target=answer, args=pickle.load(requests)).start()
    finally:
        os._exit(0)
