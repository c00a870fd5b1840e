"""The decorators that compile kernels with Numba, so that they are cached on disk and run free of the GIL."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils, event
from numba.extending import intrinsic
from platformdirs import user_cache_path

from linegraph.compiled.fingerprint import fingerprint_of
from linegraph.model.errors import StoreError
from linegraph.model.folders import expanded, own_folder

Function = TypeVar("Function", bound=Callable[..., Any])

ONE = np.uint64(1)
"""The number 1, for stepping an unsigned index.

Unsigned indices spare a kernel the check for negative ones, and only sums of unsigned numbers stay unsigned.
"""

signed = cast(Callable[[Any], int], np.int64)
"""Converts a number to a signed 64-bit integer, inside a kernel."""
Record = Any
"""A row of a structured array, whose fields a kernel reads as attributes."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk if there is anywhere to write.

    A kernel must allocate nothing: it is compiled without reference counts, which would dominate its inner loops.
    """
    function.__qualname__ += f"_{fingerprint_of(function.__module__)}"  # Numba names its cache files by this.
    if config.CACHE_DIR or expanded("~").is_absolute():  # With no home, Numba would make a `~` in the working folder.
        with suppress(RuntimeError):
            return cast(Function, njit(cache=True, nogil=True, _nrt=False)(function))
    usual = config.CACHE_DIR  # There is no home, or neither it nor the install can be written.
    try:
        config.CACHE_DIR = str(own_folder("LINEGRAPH_CACHE", user_cache_path, "cache") / "kernels")
        return cast(Function, njit(cache=True, nogil=True, _nrt=False)(function))
    except (RuntimeError, StoreError):  # With nowhere to cache it, each process compiles it anew.
        return cast(Function, njit(nogil=True, _nrt=False)(function))
    finally:
        config.CACHE_DIR = usual


class _Notice(event.Listener):
    """Tells someone at a terminal, once, that a search is slow because a kernel is being compiled."""

    is_given = False

    def on_start(self, started: Any) -> None:
        if not self.is_given and started.data["dispatcher"].py_func.__module__.startswith("linegraph."):
            self.is_given = True
            if sys.stderr and sys.stderr.isatty():
                print("Compiling a search, which takes up to half a minute. It is kept for next time.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def step(function: Function) -> Function:
    """Compile a small helper of a kernel, once, and have it inlined into every caller.

    Passing it a whole `Search` therefore costs nothing.
    """
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function))


def part(function: Function) -> Function:
    """Compile a large or seldom called helper of a kernel as a function of its own, to save compile time."""
    return cast(Function, njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function))


def inline(function: Function) -> Function:
    """Compile a helper of a kernel by pasting it into each caller before types are known."""
    return cast(Function, njit(inline="always", _nrt=False)(function))


def _prefetching(locality: int) -> Any:
    """Make an intrinsic that asks the processor to start loading `array[index]`. An index out of range is harmless.

    `locality` is LLVM's: from 0 for what is read once, to 3 for what should stay in every cache.
    """

    @intrinsic
    def start_loading(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            data = context.make_array(array)(context, builder, arguments[0]).data
            address = builder.bitcast(
                builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)]), cgutils.voidptr_t
            )
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
            for_reading = [cgutils.int32_t(value) for value in (0, locality, 1)]
            builder.call(
                cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *for_reading]
            )

        return types.void(array, index), generate

    return start_loading


prefetch = _prefetching(0)
"""Starts loading `array[index]`, to be read once."""
prefetch_to_keep = _prefetching(3)
"""Starts loading `array[index]`, to be read now and again later."""
