"""Spreading work over threads, or over the processes of the caller's joblib backend."""

import pickle
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import wraps
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar
from weakref import WeakSet

from hubmip.errors import InputWarning, SolverError
from hubmip.runtime.compiled import in_threads
from hubmip.runtime.control import Control
from hubmip.runtime.version import version

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Work = Callable[[Any, Item, Control], Answer]
_Answers = SimpleQueue[tuple[int, Any] | BaseException | None]  # None comes last

_ATTEMPTS = 2
_GRACE = 0.7  # seconds that a stopped run waits for answers on their way

_warned_of: "WeakSet[Any]" = WeakSet()  # backends
_received: dict[str, Any] = {}  # in a worker process: the data that it serves
_receiving = threading.Lock()


class Shared(Protocol):
    """Data that all work reads, such as a cost model. Each process receives it once."""

    @property
    def derived(self) -> dict[object, Any]: ...


def derived(derive: Callable[..., Answer]) -> Callable[..., Answer]:
    """Cache a function of shared data, in this process, for as long as those data live."""
    lock = threading.RLock()

    @wraps(derive)
    def cached(shared: Shared, **keywords: object) -> Answer:
        with lock:
            if (key := (cached, *keywords.items())) not in shared.derived:
                shared.derived[key] = derive(shared, **keywords)
            answer: Answer = shared.derived[key]
            return answer

    return cached


def _cluster_size() -> int:
    """The number of workers of the caller's joblib backend, or 0 if that is threads or none."""
    backend, jobs = _configured_backend()
    if backend is None or getattr(backend, "uses_threads", False):
        return 0
    return int(backend.effective_n_jobs(jobs or -1))


def configured_jobs() -> int | None:
    """The number of jobs that the caller's `joblib.parallel_config` asks for, if any."""
    backend, jobs = _configured_backend()
    return None if jobs is None else int(backend.effective_n_jobs(jobs))


class Workers:
    """Runs `function(shared, item, control)` for many items.

    On a cluster the function must be a module's, and items and answers must pickle. Whatever the
    cluster fails to answer is done here instead, with one warning for the cluster.
    """

    def __init__(self, shared: Shared, jobs: int) -> None:
        self.shared = shared
        self.jobs = jobs
        remote = _cluster_size()
        self.is_remote = remote > 0
        self.count = remote or jobs
        self._backend = _configured_backend()[0]
        self._failure: BaseException | None = None  # of the latest dispatch

    def map(
        self, function: Work[Item, Answer], items: Iterable[Item], control: Control
    ) -> list[Answer]:
        items = list(items)
        for _ in range(_ATTEMPTS if self.is_remote and items else 0):
            if not control.stopped and (answers := self._remotely(function, items, control)):
                return answers
        answers = self._here(function, items, control)
        self._warn_of_failure(control)
        return answers

    def each(
        self, function: Work[Item, Answer], items: Iterable[Item], control: Control
    ) -> Iterator[tuple[Item, Answer]]:
        """As `map`, but yields each item with its answer when that comes.

        Once `control` is cancelled, only the work that is under way in this process answers.
        """
        waiting = dict(enumerate(items))
        for stream in [self._stream_remotely] * self.is_remote + [self._stream_here]:
            if control.cancelled or not waiting:
                return
            answers: _Answers = SimpleQueue()
            work = function, dict(waiting), control, answers
            threading.Thread(target=stream, args=work, daemon=True).start()
            while stream == self._stream_here or not control.cancelled:
                try:
                    if (answer := answers.get(timeout=0.1)) is None:
                        break
                except Empty:
                    continue
                if isinstance(answer, BaseException):
                    control.cancel()
                    raise answer
                if stream == self._stream_here:
                    self._warn_of_failure(control)
                yield waiting.pop(answer[0]), answer[1]

    def _warn_of_failure(self, control: Control) -> None:
        """Once the work has succeeded here, which shows that the fault was the cluster's."""
        if self._failure is None or control.stopped or self._backend in _warned_of:
            return
        _warned_of.add(self._backend)
        cause = " ".join(str(self._failure).split())[:300].rstrip(".")
        if not isinstance(self._failure, SolverError):
            cause = f"{type(self._failure).__name__}: {cause}"
        message = f"The cluster failed ({cause}), so its work is done on this machine."
        warnings.warn(message, InputWarning, stacklevel=1)

    def _stream_here(
        self, function: Work[Item, Answer], items: dict[int, Item], control: Control, out: _Answers
    ) -> None:
        def answer(number: int) -> None:
            control.enclose()
            if not control.cancelled:
                out.put((number, function(self.shared, items[number], control)))

        try:
            in_threads(answer, items, min(self.jobs, len(items)))
            out.put(None)
        except BaseException as error:
            out.put(error)

    def _stream_remotely(
        self, function: Work[Item, Answer], items: dict[int, Item], control: Control, out: _Answers
    ) -> None:
        from joblib import Parallel, delayed

        self._failure = None
        try:
            shipped = _shipped(self.shared, self._backend)
            calls = (
                delayed(_serve)(*shipped, (_numbered, (number, function, item), control.remaining))
                for number, item in items.items()
            )
            parallel = Parallel(
                self.count + 1,
                self._backend,
                "generator_unordered",
                batch_size=1,
                pre_dispatch="all",
            )
            for answer in parallel(calls):
                out.put(answer)
        except BaseException as error:  # a fault of the function itself recurs here
            self._failure = error
        out.put(None)

    def _here(
        self, function: Work[Item, Answer], items: list[Item], control: Control
    ) -> list[Answer]:
        return in_threads(lambda item: function(self.shared, item, control), items, self.jobs)

    def _remotely(
        self, function: Work[Item, Answer], items: list[Item], control: Control
    ) -> list[Answer] | None:
        answers: Future[list[Answer] | None] = Future()
        self._failure = None

        def dispatch() -> None:
            from joblib import Parallel, delayed

            try:
                shipped = _shipped(self.shared, self._backend)
                # In a tuple an item travels with its call. Dask would park it on one worker.
                calls = (
                    delayed(_serve)(*shipped, (function, item, control.remaining)) for item in items
                )
                parallel = Parallel(self.count + 1, self._backend, batch_size=1, pre_dispatch="all")
                answers.set_result(parallel(calls))
            except BaseException as error:  # a fault of the function itself recurs here
                self._failure = error
                answers.set_result(None)

        # joblib would wait for ever for a cluster that has lost all its workers.
        threading.Thread(target=dispatch, daemon=True).start()
        while not control.stopped and not answers.done():
            wait([answers], timeout=0.05)
        return answers.result() if wait([answers], timeout=_GRACE).done else None


def _numbered(
    shared: Shared, call: tuple[int, Work[Item, Answer], Item], control: Control
) -> tuple[int, Answer]:
    number, function, item = call
    return number, function(shared, item, control)


def _configured_backend() -> tuple[Any, int | None]:
    if "joblib" not in sys.modules:  # then nobody has configured it, and it is slow to import
        return None, None
    from joblib.parallel import get_active_backend

    return get_active_backend(prefer="threads")[0], get_active_backend()[1]


def _shipped(shared: Shared, backend: Any) -> tuple[str, str, Any]:
    """Our version, a name for the data, and their bytes. Dask sends those to each worker once."""
    key = (_shipped, backend)
    if key not in shared.derived:
        payload: Any = pickle.dumps(shared)
        if client := getattr(backend, "client", None):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                payload = client.submit(
                    bytes, payload, pure=False
                )  # unlike scatter, outlives a worker
        shared.derived[key] = version(), uuid.uuid4().hex, payload
    shipped: tuple[str, str, Any] = shared.derived[key]
    return shipped


def _serve(
    wanted: str, token: str, payload: bytes, call: tuple[Work[Item, Answer], Item, float]
) -> Answer:
    from joblib import parallel_config

    if version() != wanted:  # other code may read a task differently, and give a wrong bound
        raise SolverError(f"a worker has hubmip {version()}, and the caller {wanted}")
    if not isinstance(payload, bytes):  # joblib has made the call at home, with Dask's future
        raise SolverError("it has one thread at present, and joblib needs two")
    function, item, seconds = call
    with _receiving:
        if token not in _received:
            _received.clear()
            _received[token] = pickle.loads(payload)  # made by `_shipped`, never a user's file
        shared = _received[token]
    with parallel_config(backend="threading"):
        return function(shared, item, Control(seconds))
