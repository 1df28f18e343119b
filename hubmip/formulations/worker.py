"""A search in a process of its own.

Pyomo, HiGHS and CBC all have phases that take minutes and heed no request to stop. A process can
be ended in any of them, and has by then sent every design and bound that it found.
"""

import gc
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import BinaryIO

from hubmip.errors import SolverError
from hubmip.formulations.search import Job, Publish, search
from hubmip.result import Outcome
from hubmip.runtime.control import Control
from hubmip.runtime.processes import (
    Child,
    kill_with_descendants,
    line_from_parent,
    line_to_parent,
    start_child,
)

# PuLP splits a path at its spaces, and CBC on Windows finds its start only by a relative one.
TEMPORARY_FILES_HERE = {"TMPDIR": ".", "TMP": ".", "TEMP": "."}

_GRACE = 0.3  # seconds for a stopped solver to hand back what it has


def search_apart(job: Job, control: Control, publish: Publish) -> None:
    """As `search`, but back within half a second of `control.stopped`."""
    with (
        tempfile.TemporaryDirectory(prefix="hubmip-", ignore_cleanup_errors=True) as scratch,
        tempfile.TemporaryFile() as log,
        ThreadPoolExecutor(1) as pool,
    ):
        process = _start(scratch, log)
        try:
            request = job, time.time() + control.remaining, scratch
            talk = pool.submit(_talk, process, request, publish)
            while not talk.done() and not control.stopped:
                wait([talk], timeout=0.05)
            if job.options.solver != "highs":  # the others hand over a design only at their end
                _interrupt(process)
                wait([talk], timeout=_GRACE)
        finally:
            kill_with_descendants(process.pid)
            process.wait()
        if not control.stopped and not talk.result():
            log.seek(0)
            last_words = b"".join(log.readlines()[-1:]).decode(errors="replace").strip()
            cause = last_words or "it was killed, perhaps for lack of memory"
            raise SolverError(f"The solver's process failed: {cause}.")


def serve() -> None:
    """The other side: read the job, and write each outcome, then None or an error."""
    requests, reply = line_from_parent(), line_to_parent()
    job, deadline, scratch = pickle.load(requests)
    control = Control(deadline - time.time())
    signal.signal(signal.SIGINT, lambda *_: control.cancel())
    threading.Thread(target=_end_with_parent, args=(requests, scratch), daemon=True).start()
    gc.set_threshold(1_000_000)  # by default, collecting takes half of the time to build a model
    try:
        search(job, control, reply)
        reply(None)
    except (SolverError, MemoryError) as error:
        reply(error)


def _start(scratch: str, log: BinaryIO) -> Child:
    return start_child(serve, log, scratch, **TEMPORARY_FILES_HERE)


def _talk(process: Child, request: object, publish: Publish) -> bool:
    """Send the request and pass on the replies. Says whether the search came to its end."""
    assert process.stdin is not None and process.stdout is not None
    with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdin, process.stdout:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        while isinstance(reply := pickle.load(process.stdout), Outcome):
            publish(reply)
        if reply is not None:
            raise reply
        return True
    return False


def _interrupt(process: Child) -> None:
    """Ctrl-C for the process and the solver that it has started. Windows cannot send that."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGINT)


def _end_with_parent(requests: BinaryIO, scratch: str) -> None:
    """The input closes even if the parent is killed outright."""
    os.read(requests.fileno(), 1)
    shutil.rmtree(scratch, ignore_errors=True)
    kill_with_descendants(os.getpid())
    os._exit(1)
