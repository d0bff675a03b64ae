"""Telling the processor which memory a kernel is about to read, where it could not guess."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

_READ, _INTO_FASTEST_CACHE, _DATA = 0, 3, 1


def prefetch(array: NDArray[Any], index: int) -> None:
    """Start to fetch the cache line of `array[index]`, for a contiguous array of one dimension. It cannot fault."""


type_callable(prefetch)(lambda _context: lambda array, index: types.none)


@lower_builtin(prefetch, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    address = builder.bitcast(builder.gep(array.data, [index]), cgutils.voidptr_t)
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [address, *map(cgutils.int32_t, (_READ, _INTO_FASTEST_CACHE, _DATA))])
    return context.get_dummy_value()
