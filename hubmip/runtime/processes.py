"""Starting another Python, talking to it through pipes, and ending it, on any system."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

Child = subprocess.Popen[bytes]

_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_DYING = 0.1  # seconds to wait for a killed process


def find_python() -> str | None:
    """The interpreter to start. Within a host such as QGIS, `sys.executable` is that program."""
    if "python" in Path(sys.executable or "").name.lower():
        return sys.executable
    names = "python.exe", "Scripts/python.exe", "bin/python{}.{}".format(*sys.version_info)
    beside = (Path(sys.exec_prefix, name) for name in names)
    return next((str(path) for path in beside if path.is_file()), None)


def start_python(*arguments: str, variables: Mapping[str, str] = {}, **options: Any) -> Child:
    """A new Python that finds the modules that this one does. `options` are those of `Popen`.

    In a session, or on Windows a hidden console, of its own, it gets no Ctrl-C from the terminal.
    """
    if (python := find_python()) is None:
        raise OSError("Python is embedded in another program, which must not be started.")
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [python, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": paths, **variables},
        start_new_session=True,
        creationflags=_NO_WINDOW,
        **options,
    )


def start_child(
    serve: Callable[[], None], log: Any, folder: str | None = None, **variables: str
) -> Child:
    """Run `serve` in a new Python."""
    code = f"from {serve.__module__} import {serve.__name__} as s; s()"
    return start_python("-c", code, variables=variables, stderr=log, cwd=folder)


def kill_with_descendants(pid: int) -> None:
    """End a child, or this process if it is one, and every program that it has started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if pid != os.getpid():
            process.suspend()  # or it could start another program meanwhile
        for child in process.children():
            kill_with_descendants(child.pid)
        process.kill()
        process.wait(_DYING)  # until then Windows keeps its files from being deleted


def line_from_parent() -> BinaryIO:
    """In the child: what the parent sends, moved away from the standard input.

    On Windows a DLL that looks at the standard input as it loads would wait behind a pending read.
    """
    requests = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return requests


def line_to_parent() -> Callable[[object], None]:
    """In the child: a way to reply, with which nothing that a solver prints can mix."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    return reply
