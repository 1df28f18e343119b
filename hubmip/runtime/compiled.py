"""Compiling kernels with Numba, and running them on threads."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property
from inspect import isfunction
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.extending import is_jitted, register_jitable

from hubmip.runtime.control import Control
from hubmip.runtime.kernel_cache import KernelFiles, is_writable

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")

SIMULATED = bool(getattr(numba.config, "ENABLE_CUDASIM", False))  # a GPU, in Python

MISSING = "hubmip:missing"  # the event of getting a kernel that is not on disk

# The version of Numba on whose internals `compiler` and `linking` were tested
_NEWEST_TRIED = 0, 68
_source_digests: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, to run without the GIL."""
    return _compiled(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums and minima may be reordered, which lets them use vector instructions.

    It must meet no NaN. Infinities are safe, unlike under Numba's full `fastmath`.
    """
    return _compiled(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def subkernel(function: Function) -> Function:
    """A part of kernels, on the CPU or a GPU. Called from Python it is plain Python.

    It is compiled as a `kernel` or as a `vector_kernel`, whichever calls it.
    """
    _source_digest(function)
    return cast(Function, register_jitable(function))


def in_threads(work: Callable[[Item], Answer], items: Iterable[Item], threads: int) -> list[Answer]:
    """`work` on each item, in order. For short kernels, where joblib's polling would dominate."""
    if threads <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


@contextmanager
def announcing_compilation(control: Control) -> Iterator[None]:
    """Report the phase "compiling" while Numba works, and keep that time off the limit."""
    listener = _CompileListener(control)
    with event.install_listener("numba:compile", listener):
        with event.install_listener(MISSING, listener):
            yield


def cached(dispatcher: Any, function: Function) -> Function:
    """Have what `cuda.jit` compiles from `function` kept on disk."""
    files = KernelFiles(function, _source_digest(function))
    # Without a writable folder, a compiler, or these internals of Numba, every run compiles.
    with suppress(RuntimeError, AttributeError, OSError):
        if os.name != "nt" or is_writable(files.folders[0]):
            dispatcher.enable_caching()
            dispatcher._cache._cache_file = files
    return cast(Function, dispatcher)


def _compiled(function: Function, **flags: Any) -> Function:
    if getattr(numba.config, "DISABLE_JIT", False):
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", **flags}
    return cast(Function, Kernel(function, {}, options))


class Kernel(CPUDispatcher):
    """What `numba.njit` returns, with our cache and a quicker compiler."""

    targetctx: Any

    def __init__(self, function: Callable[..., Any], *settings: Any) -> None:
        super().__init__(function, *settings)
        self._cache = _Cache(function, _source_digest(function))

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            rtsys.initialize(self.targetctx)
            key = signature, self.targetctx.codegen().magic_tuple()
            if signature in self.overloads or self._cache.holds(key):
                return super().compile(signature)
            with event.trigger_event(MISSING), self._cache.claimed(key), _shortcuts():
                return super().compile(signature)

    @cached_property
    def _numba_type_(self) -> Any:
        """What another kernel finds under this one's name."""
        options = self.targetoptions | {"no_cpython_wrapper": True}
        self._callee = _Callee(self.py_func, {}, options)  # the type does not keep it alive
        return types.Dispatcher(self._callee)


def _shortcuts() -> AbstractContextManager[None]:
    """In a later Numba they could make wrong code, so that one compiles in its own, slower way."""
    if tuple(numba.version_info.short) > _NEWEST_TRIED:
        return nullcontext()
    from hubmip.runtime.compiler import sparing_the_compiler

    return sparing_the_compiler()


class _Callee(CPUDispatcher):
    def get_call_template(self, kinds: Any, keywords: Any) -> Any:
        """Compile once for all whole numbers, and not for each constant."""
        kinds = [k.literal_type if isinstance(k, types.IntegerLiteral) else k for k in kinds]
        return super().get_call_template(kinds, keywords)


class _Cache(KernelFiles):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first set up its compiler, which takes a sixth of a short run.

        Machine code needs only the runtime, unless it hashes text, as no kernel does.
        """
        if (stored := self.load((signature, context.codegen().magic_tuple()))) is None:
            return None
        return CompileResult._rebuild(context, *stored)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses, which hold in this process alone
            self.save((signature, compiled.codegen.magic_tuple()), compiled._reduce())


def _source_digest(function: Callable[..., Any]) -> str:
    """Covers the function's file and those of the kernels it imports, whose edits Numba misses."""
    module = function.__module__
    if module not in _source_digests:
        imported = {name.__module__ for name in function.__globals__.values() if _is_compiled(name)}
        digests = "".join(_source_digests.get(name, "") for name in sorted(imported))
        source = Path(function.__code__.co_filename).read_bytes()
        _source_digests[module] = hashlib.sha256(source + digests.encode()).hexdigest()
    return _source_digests[module]


def _is_compiled(name: Any) -> bool:
    return is_jitted(name) or (isfunction(name) and name.__module__ in _source_digests)


class _CompileListener(event.Listener):
    def __init__(self, control: Control) -> None:
        self._control = control
        self._depth = 0  # a kernel compiles those that it calls
        self._phase = ""
        self._lock = threading.Lock()

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._phase = self._control.phase
                self._control.pause()
                self._control.report("compiling")

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            if self._depth == 1:
                self._control.resume()
                self._control.report(self._phase)
            self._depth = max(0, self._depth - 1)
