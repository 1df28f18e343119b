"""Writing files whole or not at all."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hubmip.errors import InputError

PathLike = str | os.PathLike[str]

_PAUSES = 0.01, 0.03, 0.1, 0.3, 0.6  # seconds between attempts to replace a file


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any work is spent on its contents."""
    with _draft_of(Path(path)) as (_, target):
        try:
            target.open("rb+").close()
        except FileNotFoundError:
            pass
        except PermissionError:
            if os.access(target, os.R_OK):
                raise InputError(
                    f"Cannot write {path}: it is locked. Close any program that has it open."
                ) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a draft with the suffix of `path`, which takes its place if the block succeeds."""
    with _draft_of(Path(path)) as (draft, target):
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        # Windows replaces no file that is open, if only for a moment in a virus scanner.
        for pause in _PAUSES:
            with suppress(PermissionError):
                draft.replace(target)
                return
            time.sleep(pause)
        draft.replace(target)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


@contextmanager
def _draft_of(path: Path) -> Iterator[tuple[Path, Path]]:
    try:
        target = path.resolve()  # write through a link, not over it
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: the file is read-only.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        draft = target.with_name(f".hubmip-{secrets.token_hex(4)}{path.suffix}")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
