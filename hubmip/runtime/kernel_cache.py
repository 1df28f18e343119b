"""Compiled kernels on disk, where any number of processes may read and write at once.

Numba's own cache numbers the files of a kernel's signatures, and lists them in an index. Two
processes can take the same number, which pairs one signature with the code of another. Here each
file says what it holds, and is written whole.
"""

import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

_PATIENCE = 120  # seconds for another process to compile a kernel; it may have been suspended
_VERSIONS = numba.__version__, sys.implementation.cache_tag


class KernelFiles:
    """The files of one function. A key says for which types and processor each was compiled."""

    def __init__(self, function: Callable[..., Any], source_digest: str) -> None:
        source = Path(function.__code__.co_filename).absolute()
        self._name = f"{source.stem}.{function.__name__}"
        self.folders = _folders_for(source.parent)
        self._stamp = _VERSIONS, source_digest

    def holds(self, key: object) -> bool:
        return self._read(key, lambda file: True) is not None

    def load(self, key: object) -> Any:
        return self._read(key, pickle.load)

    def save(self, key: object, compiled: object) -> None:
        if (path := self._writable_path(key)) is None:
            return
        draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
        with suppress(OSError):  # the disk is full, or on Windows another process reads the file
            try:
                draft.write_bytes(dumps(self._stamp) + dumps(key) + dumps(compiled))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def claimed(self, key: object) -> Iterator[None]:
        """Wait for any process that is compiling the same, and keep the others waiting."""
        from filelock import FileLock

        with ExitStack() as held:
            if path := self._writable_path(key):
                with suppress(OSError, NotImplementedError):  # a timeout, or a disk without locks
                    held.enter_context(FileLock(path.with_suffix(".lock"), _PATIENCE))
            yield

    def _read(self, key: object, rest: Callable[[Any], Any]) -> Any:
        """A file that is damaged, or names a type that an upgrade has moved, counts as missing."""
        for folder in self.folders:
            with suppress(Exception), self._path(folder, key).open("rb") as file:
                if pickle.load(file) == self._stamp and pickle.load(file) == key:
                    return rest(file)
            if is_writable(folder):
                break
        return None

    def _writable_path(self, key: object) -> Path | None:
        folder = next(filter(is_writable, self.folders), None)
        return folder and self._path(folder, key)

    def _path(self, folder: Path, key: object) -> Path:
        return folder / f"{self._name}.{_short_digest(repr((_VERSIONS, key)))}.nbc"


def cache_root() -> Path | None:
    """The folder under which hubmip's kernels are written, if any can be."""
    package = Path(__file__).absolute().parents[1]
    folder = next(filter(is_writable, _folders_for(package)), None)
    return folder and folder.parent


@cache
def _folders_for(package: Path) -> list[Path]:
    """Where Numba would look. Kernels go to the first that can be written to.

    Those before it are still read, so that an image can bring its kernels in a read-only folder.
    """
    name = f"{package.name}_{_short_digest(str(package))}"
    chosen = getattr(numba.config, "CACHE_DIR", "")
    users = AppDirs("numba", appauthor=False).user_cache_dir
    return [Path(chosen, name).absolute()] * bool(chosen) + [
        package / "__pycache__",
        Path(users, name),
    ]


@cache
def is_writable(folder: Path) -> bool:
    """Numba asks `tempfile`, which on Windows answers a refusal by trying two billion names."""
    probe = folder / f"{secrets.token_hex(8)}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
    except OSError:
        return False
    with suppress(OSError):
        probe.unlink()
    return True


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
