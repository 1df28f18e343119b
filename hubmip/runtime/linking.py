"""Joining a kernel and the functions that it calls, with each optimised and assembled once.

Numba makes machine code of every function, although its callers take only the LLVM code. And each
caller optimises all that it calls again, which pays only for what is inlined.
"""

from functools import cached_property
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary

_PYTHON_WRAPPER, _ENVIRONMENT = "_ZN7cpython", "_ZN08NumbaEnv"  # how their symbols begin
_TOO_LARGE_TO_INLINE = 400  # lines of LLVM code


class KernelLibrary(JITCodeLibrary):
    """The code of one function. The methods replace those of Numba's class."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._large_callees: dict[KernelLibrary, None] = {}  # also indirect ones, not yet linked

    def finalize(self) -> None:
        callees: Any = dict.fromkeys(self._linking_libraries)
        self._linking_libraries = [c for c in callees if not isinstance(c, KernelLibrary)]
        for callee in (c for c in callees if isinstance(c, KernelLibrary)):
            self._large_callees |= callee._large_callees
            if callee._is_large:
                self._large_callees[callee] = None
            else:
                self._final_module.link_in(callee._own_module(), preserve=True)
        super().finalize()

    def _finalize_final_module(self) -> None:
        module, is_loaded = self._final_module, self._shared_module is not None
        if is_loaded or any(code.name.startswith(_PYTHON_WRAPPER) for code in module.functions):
            self._link_large_callees(module)
            self._large_callees = {}
            super()._finalize_final_module()
            return
        self._finalize_dynamic_globals()
        # Numba will store an address in the function's environment, so that alone must exist.
        variables = (str(v) for v in module.global_variables if v.name.startswith(_ENVIRONMENT))
        target = str(self.create_ir_module(self.name))
        self._codegen._add_module(binding.parse_assembly("\n".join([target, *variables])))
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """All the code, for the cache and for any caller that is no kernel."""
        return self._link_large_callees(self._own_module().clone())

    def _own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _link_large_callees(self, module: Any) -> Any:
        for callee in reversed(self._large_callees):  # LLVM takes only what is already called for
            module.link_in(callee._own_module(), preserve=True)
        return module

    @cached_property
    def _is_large(self) -> bool:
        own = (f for f in self._final_module.functions if f.linkage == binding.Linkage.external)
        return max(str(function).count("\n") for function in own) > _TOO_LARGE_TO_INLINE
