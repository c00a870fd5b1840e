"""How kernels are compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from linegraph.compiled.fingerprint import fingerprint_of

Function = TypeVar("Function", bound=Callable[..., Any])

ONE = np.uint64(1)
"""Unsigned indices spare a kernel the check for negative ones, and only sums of unsigned numbers stay unsigned."""

signed = cast(Callable[[Any], int], np.int64)
Record = Any
"""A row of a structured array, whose fields a kernel reads as attributes."""


def kernel(function: Function) -> Function:
    """A kernel allocates nothing, so it can do without reference counts, which would dominate its inner loops."""
    function.__qualname__ += f"_{fingerprint_of(function.__module__)}"  # That names its files in the cache.
    try:
        return cast(Function, njit(cache=True, nogil=True, _nrt=False)(function))
    except RuntimeError:  # There is no folder to write to, so each process compiles it anew.
        return cast(Function, njit(nogil=True, _nrt=False)(function))


def step(function: Function) -> Function:
    """A part of a kernel. It is compiled once and always inlined, so passing it a whole `Search` costs nothing."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function))


def part(function: Function) -> Function:
    """A larger part, which is called seldom enough to stay a function of its own. That compiles sooner."""
    return cast(Function, njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function))


def inline(function: Function) -> Function:
    """A step that is pasted into each caller before types are known."""
    return cast(Function, njit(inline="always", _nrt=False)(function))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`, to be read once. An index out of range is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(
            builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)]), cgutils.voidptr_t
        )
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        for_reading_once = [cgutils.int32_t(value) for value in (0, 0, 1)]
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *for_reading_once]
        )

    return types.void(array, index), generate
