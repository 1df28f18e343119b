"""Following CBC's log while it runs, which is the only way to learn its bound."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

Hear = Callable[[str], None]

_POLL = 0.05  # seconds


def listening(hear: Hear) -> AbstractContextManager[str]:
    """Gives a path whose lines go to `hear`: a terminal, if possible, since CBC buffers a file."""
    return _on_terminal(hear) if hasattr(os, "openpty") else _in_file(hear)


@contextmanager
def _on_terminal(hear: Hear) -> Iterator[str]:
    reading, writing = os.openpty()

    def listen() -> None:
        with suppress(OSError), os.fdopen(reading, errors="replace") as log:  # EIO ends a terminal
            for line in log:
                hear(line)

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield os.ttyname(writing)
    finally:
        os.close(writing)
        listener.join(timeout=1)


@contextmanager
def _in_file(hear: Hear) -> Iterator[str]:
    ended = threading.Event()

    def listen() -> None:
        with path.open("rb") as log:
            unfinished, is_last = b"", False
            while not is_last:
                is_last = ended.wait(_POLL)
                # A buffer may end within a number, and half of a bound is no bound.
                *lines, unfinished = (unfinished + log.read()).split(b"\n")
                for line in lines:
                    hear(line.decode(errors="replace"))

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (path := Path(folder, "cbc.log")).touch()
        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        try:
            yield str(path)
        finally:
            ended.set()
            listener.join()
