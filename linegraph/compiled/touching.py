"""A way for a kernel to have much memory read at once."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def touch(_: Any, array: Any, index: Any) -> Any:
    """Read the first byte of `array[index]`, so that it is in the processor's cache. The index must be in range.

    A tight loop of these waits for many places at once. Unlike a `prefetch`, none is dropped when the processor is busy.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        item = builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)])
        builder.load_atomic(builder.bitcast(item, cgutils.voidptr_t), "monotonic", 1)  # A plain load would be left out.

    return types.void(array, index), generate
