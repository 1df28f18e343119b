"""Numba's compiler, spared the work that no kernel needs.

Numba prepares every function that a kernel calls as if Python or C might call it too. It gives each
its wrappers and machine code, although the kernel takes only its LLVM code.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Flags
from numba.core.lowering import BaseLower

_PYTHON_WRAPPER, _ENVIRONMENT = "_ZN7cpython", "_ZN08NumbaEnv"  # how their symbols begin
_DEFAULT_FLAGS = {name: option.default for name, option in Flags.options.items()}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "release_gil": False}


@contextmanager
def sparing_the_compiler() -> Iterator[None]:
    """To be held with Numba's compiler lock, so that the caller's own functions are left alone."""
    with ExitStack() as undo:
        for owner, name, sparing in (
            (BaseLower, "create_cfunc_wrapper", lambda lowering: None),
            (JITCPUCodegen, "_library_class", _Library),
            (Flags, "values", _flags_for_callees),
        ):
            if hasattr(owner, name):
                undo.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, sparing)
        yield


def _flags_for_callees(flags: Any) -> dict[str, Any]:
    """A function is compiled anew for each caller whose flags differ, even if only in wrappers."""
    return {**_DEFAULT_FLAGS, **flags._values, **_NO_WRAPPERS}


class _Library(JITCodeLibrary):
    """Gets machine code only if Python can call it."""

    def _finalize_final_module(self) -> None:
        module = self._final_module
        is_loaded = self._shared_module is not None
        if is_loaded or any(code.name.startswith(_PYTHON_WRAPPER) for code in module.functions):
            super()._finalize_final_module()
            return
        self._finalize_dynamic_globals()
        # Numba will store an address in the function's environment, so that alone must exist.
        variables = (str(v) for v in module.global_variables if v.name.startswith(_ENVIRONMENT))
        self._codegen._add_module(binding.parse_assembly("\n".join(variables)))
        self._finalized = True
