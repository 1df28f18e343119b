"""Saving a search, and resuming it.

A checkpoint is a line that names the format, a line of JSON, the bytes of the tasks' arrays, and
the SHA-256 of all that. The keys of each family's task state are part of the format.
"""

import hashlib
import json
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubmip import verifier
from hubmip.costs import CostModel
from hubmip.errors import InputError, InputWarning
from hubmip.hybrid.tree.frontier import Frontier
from hubmip.hybrid.tree.migration import migrated
from hubmip.hybrid.tree.task import Task
from hubmip.problem.fingerprint import fingerprint, named_positions, old_fingerprint
from hubmip.result import Candidate, Design
from hubmip.runtime.files import check_writable, replacing

CHECKPOINT_FORMAT = 4

_SAVE_EVERY = 10.0  # seconds
_DIGEST_SIZE = hashlib.sha256().digest_size


class Saved(NamedTuple):
    best: Candidate | None
    tasks: list[Task]
    settled: float


def load(path: Path, model: CostModel) -> Saved | None:
    """The search saved in this file, or None if there is no file yet."""
    check_writable(path)
    if not path.exists():
        return None
    version, header, data = _checked_parts(path)
    try:
        content = json.loads(header)
        is_in_nodes, named = version < 3, named_positions(model.problem)
        expected = (old_fingerprint if is_in_nodes else fingerprint)(model.problem)
        if content["fingerprint"] != expected or content.get("named", named) != named:
            raise _refusal(path, "was saved for another problem or other data")
        arrays = [_array(data, *entry) for entry in content["arrays"]]
        tasks = [
            Task(float(bound), {key: arrays[number] for key, number in state.items()}, int(depth))
            for bound, depth, state in content["tasks"]
        ]
        tasks = [migrated(task, model) for task in tasks] if is_in_nodes else tasks
        best = content["design"] and _verified(model, Design.of(*content["design"]))
        return Saved(best, tasks, float(content["settled"]))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError):
        raise _refusal(path, "is damaged") from None


def save(path: Path, model: CostModel, frontier: Frontier) -> None:
    tasks, settled = frontier.snapshot()
    best = model.exported(frontier.incumbent.best)  # after the tasks, so as good as their pruner
    arrays = {id(array): array for task in tasks for array in task.state.values()}  # siblings share
    numbers = {key: number for number, key in enumerate(arrays)}
    offsets = np.cumsum([0, *(array.nbytes for array in arrays.values())]).tolist()
    content = {
        "problem": model.problem.describe(),
        "fingerprint": fingerprint(model.problem),
        "named": named_positions(model.problem),  # the first files of format 3 lack it
        "design": best and [best.design.hubs, best.design.allocation],
        "settled": settled,
        "tasks": [
            [float(task.bound), task.depth, {k: numbers[id(a)] for k, a in task.state.items()}]
            for task in tasks
        ],
        "arrays": [
            [array.dtype.str, array.shape, offset]
            for array, offset in zip(arrays.values(), offsets, strict=False)
        ],
    }
    head = f"hubmip checkpoint {CHECKPOINT_FORMAT}\n{json.dumps(content)}\n".encode()
    digest = hashlib.sha256(head)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(head)
        for array in arrays.values():
            digest.update(piece := array.tobytes())
            file.write(piece)
        file.write(digest.digest())


@contextmanager
def saving(path: Path | None, model: CostModel, frontier: Frontier) -> Iterator[None]:
    """Save the frontier now, every few seconds, and on leaving."""
    if path is None:
        yield
        return
    leaving = threading.Event()

    def save_or_warn() -> None:
        try:
            save(path, model, frontier)
        except InputError as error:  # a full disk should not cost the user the result as well
            warnings.warn(str(error), InputWarning, stacklevel=1)

    def keep_saving() -> None:
        while not leaving.wait(_SAVE_EVERY):
            save_or_warn()

    save(path, model, frontier)
    saver = threading.Thread(target=keep_saving, daemon=True)
    saver.start()
    try:
        yield
    finally:
        leaving.set()
        saver.join()
        save_or_warn()


def _checked_parts(path: Path) -> tuple[int, bytes, bytes]:
    try:
        with path.open("rb") as file:
            first = file.readline(40)
            if not (named := re.fullmatch(rb"hubmip checkpoint ([1-9]\d*)\n", first)):
                raise _refusal(path, "is damaged, or is no checkpoint")
            if int(named[1]) > CHECKPOINT_FORMAT:
                raise _refusal(path, f"has format {int(named[1])}, which needs a newer hubmip")
            rest = file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    body, digest = rest[:-_DIGEST_SIZE], rest[-_DIGEST_SIZE:]
    if hashlib.sha256(first + body).digest() != digest:
        raise _refusal(path, "is damaged")
    header, _, data = body.partition(b"\n")
    return int(named[1]), header, data


def _array(data: bytes, dtype: str, shape: list[int], offset: int) -> np.ndarray:
    kind = np.dtype(dtype)
    if kind.kind not in "biuf":
        raise ValueError(dtype)
    stored = np.frombuffer(data, kind, int(np.prod(shape)), offset)
    return stored.reshape(shape).astype(kind.newbyteorder("="))


def _verified(model: CostModel, design: Design) -> Candidate:
    evaluation = verifier.evaluate(model.problem, design)
    if evaluation.objective is None or not evaluation.feasible:
        raise ValueError(evaluation.violations)
    return Candidate(model.problem.sign * evaluation.objective, model.for_clients(design))


def _refusal(path: Path, reason: str) -> InputError:
    return InputError(f"The checkpoint {path} {reason}. It is untouched: name another file.")
