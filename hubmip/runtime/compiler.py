"""Numba's compiler, spared the work that no kernel needs.

Numba gives every function a wrapper for C, compiles it again for callers that differ only in their
wrappers, and writes much code that LLVM then removes. Kernels come out the same without all that.
"""

import gc
import operator
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.codegen import JITCPUCodegen
from numba.core.compiler import Flags
from numba.core.lowering import BaseLower
from numba.core.runtime.context import NRTContext
from numba.core.types.functions import BaseFunction

from hubmip.runtime.linking import KernelLibrary

_DEFAULT_FLAGS = {name: option.default for name, option in Flags.options.items()}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "release_gil": False}
_numbas_references, _numbas_operation = NRTContext.get_meminfos, BaseContext.get_function
_numbas_call_type = BaseFunction.get_call_type
_call_types: dict[Any, Any] = {}


@contextmanager
def sparing_the_compiler() -> Iterator[None]:
    """To be held with Numba's compiler lock, so that the caller's own functions are left alone."""
    with ExitStack() as undo:
        for owner, name, sparing in (
            (BaseLower, "create_cfunc_wrapper", lambda lowering: None),
            (JITCPUCodegen, "_library_class", KernelLibrary),
            (Flags, "values", _flags_for_callees),
            (NRTContext, "get_meminfos", _counted_references),
            (BaseContext, "get_function", _operation),
            (BaseFunction, "get_call_type", _call_type),
        ):
            if hasattr(owner, name):
                undo.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, sparing)
        if gc.isenabled():  # it would walk through Numba's many objects again and again
            undo.callback(gc.enable)
            gc.disable()
        yield


def _flags_for_callees(flags: Any) -> dict[str, Any]:
    """A function is compiled anew for each caller whose flags differ, even if only in wrappers."""
    return {**_DEFAULT_FLAGS, **flags._values, **_NO_WRAPPERS}


def _call_type(function: Any, context: Any, kinds: Any, keywords: Any) -> Any:
    """For each `+` or `[]`, Numba tries dozens of rules. The same types get the same answer."""
    key = function, context, tuple(kinds)
    if not keywords and key in _call_types:
        function._impl_keys[_call_types[key].args] = function.typing_key
        return _call_types[key]
    signature = _numbas_call_type(function, context, kinds, keywords)
    # An overload is compiled under its caller's flags, so it must be looked up each time.
    if not keywords and signature and function.get_impl_key(signature) is function.typing_key:
        _call_types[key] = signature
    return signature


def _counted_references(runtime: Any, builder: Any, kind: Any, value: Any) -> Any:
    """To find an array's reference count, Numba writes code that unpacks all its fields."""
    if type(kind) is types.Array:
        model = runtime._context.data_model_manager[kind]
        return [(kind, model.get(builder, value, "meminfo"))]
    return _numbas_references(runtime, builder, kind, value)


def _operation(context: Any, function: Any, signature: Any, *more: Any, **named: Any) -> Any:
    """To reach one number of an array, Numba writes code that first copies the array's fields."""
    is_indexing = getattr(function, "typing_key", function) in (operator.getitem, operator.setitem)
    if is_indexing and not context.enable_boundscheck and _is_one_number(*signature.args[:2]):
        return partial(_index, context, signature.args)
    return _numbas_operation(context, function, signature, *more, **named)


def _is_one_number(array: Any, index: Any) -> bool:
    if type(array) is not types.Array or not isinstance(array.dtype, types.Number | types.Boolean):
        return False
    axes = _axes(index)
    are_whole = all(isinstance(axis, types.Integer) for axis in axes)
    return bool(are_whole and array.layout == "C" and len(axes) == array.ndim > 0)


def _axes(index: Any) -> Any:
    return index if isinstance(index, types.BaseTuple) else [index]


def _index(context: Any, kinds: Any, builder: Any, values: Any, loc: Any = None) -> Any:
    """Load `array[index]`, or store a third value there, by Numba's own arithmetic."""
    from numba.np import arrayobj

    array, model = kinds[0], context.data_model_manager[kinds[0]]
    is_tuple = isinstance(kinds[1], types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    data = model.get(builder, values[0], "data")
    shape = cgutils.unpack_tuple(builder, model.get(builder, values[0], "shape"))
    wrap = partial(arrayobj.fix_integer_index, context, builder)
    indices = list(map(wrap, _axes(kinds[1]), indices, shape))
    place = cgutils.get_item_pointer2(context, builder, data, shape, None, "C", indices)
    if len(values) == 2:
        return arrayobj.load_item(context, builder, array, place)
    number = context.cast(builder, values[2], kinds[2], array.dtype)
    return arrayobj.store_item(context, builder, array, number, place)
