"""Short vectors that compiled code keeps in SIMD registers.

The functions here are plain NumPy, which is what runs with the compiler off. Compiled, they and the operators
`+ - * & | ^ >> abs` become operations on LLVM vectors, which LLVM fits to whatever registers the processor
has. The second operand may be a scalar. Arrays must be C-contiguous, and indices never count from the end.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

Lanes = NDArray[Any]
Index = int | tuple[int, ...]

CACHE_LINE = 64
HAS_AVX512 = "+avx512bw" in (codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES)
"""Of the processor that is compiled for. numba's cache tells processors apart by the same features."""


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no load of whole lanes straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def padded(size: int, multiple: int) -> int:
    """`size` rounded up to a whole multiple. Not for compiled code."""
    return (size + multiple - 1) // multiple * multiple


def load(array: NDArray[Any], index: Index, count: int) -> Lanes:
    """`count` elements along the last axis from `index` on. `count` must be a constant."""
    return _run(array, index, count).copy()


def item(array: NDArray[Any], index: Index) -> Any:
    """`array[index]`, without the instructions that would allow for a negative index."""
    return _run(array, index, 1)[0]


def store(array: NDArray[Any], index: Index, lanes: Lanes) -> None:
    _run(array, index, len(lanes))[:] = lanes


def filled(value: Any, count: int) -> Lanes:
    """`count` copies of a scalar. `count` must be a constant."""
    return np.full(count, value)


def smaller(first: Lanes, second: Any) -> Lanes:
    return np.where(first < second, first, second)


def larger(first: Lanes, second: Any) -> Lanes:
    return np.where(first > second, first, second)


def ones_above(first: Lanes, second: Any) -> Lanes:
    """1 where `first` is above `second` and 0 elsewhere, as integers of the same width."""
    return np.asarray(first > second, f"int{8 * first.itemsize}")


def bits_above(first: Lanes, second: Any) -> np.uint64:
    """A word whose bit i says that lane i of `first` is above that of `second`."""
    return np.uint64(sum(1 << int(lane) for lane in np.flatnonzero(first > second)))


def add_product(total: Lanes, first: Lanes, second: Any) -> Lanes:
    """`total + first * second` for floats, as one instruction where the processor has it."""
    return np.asarray(total + first * second)


def total(lanes: Lanes) -> float:
    """The sum of the lanes, from the first to the last."""
    return float(np.cumsum(lanes)[-1])


def least(lanes: Lanes) -> int:
    """The smallest of signed integer lanes."""
    return int(lanes.min())


def lowest_bit(word: np.uint64) -> int:
    """The place of a word's lowest set bit, or 64 if it has none."""
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


def without_lowest_bit(word: np.uint64) -> np.uint64:
    return np.uint64(int(word) & (int(word) - 1))


def count_bits(word: np.uint64) -> int:
    return int(word).bit_count()


def _run(array: NDArray[Any], index: Index, count: int) -> NDArray[Any]:
    *outer, start = index if isinstance(index, tuple) else (index,)
    if not 0 <= int(start) <= array.shape[-1] - count:
        raise IndexError("index is out of bounds")
    return np.asarray(array[tuple(outer)][int(start) : int(start) + count])


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype} x {count})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


def _declare(function: Any, typer: Callable[..., Any], *accepted: Any) -> Callable[[Any], Any]:
    """Give `function` the result type that `typer` names. What this decorates generates its code."""
    type_callable(function)(lambda _context: typer)
    return lower_builtin(function, *accepted)  # type: ignore[no-any-return]


def _counted(dtype: Any, count: Any) -> _LanesType | None:
    return _LanesType(dtype, count.literal_value) if isinstance(count, types.IntegerLiteral) else None


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _LanesType) -> Any:
    """`value` as lanes of `kind`: a scalar is copied to each."""
    if given == kind:
        return value
    blank = ir.Constant(context.get_value_type(kind), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, kind.dtype), cgutils.int32_t(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(cgutils.int32_t, kind.count), None))


def _address(context: Any, builder: Any, argument_types: Any, arguments: Any, kind: _LanesType) -> Any:
    array_type, index_type = argument_types[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True))
    else:
        given = [(arguments[1], index_type)]
    if array_type.layout != "C" or len(given) != array_type.ndim:
        raise TypeError("Lanes need a C-contiguous array and an index for each of its axes.")
    index = [context.cast(builder, value, value_type, types.intp) for value, value_type in given]
    if config.BOUNDSCHECK:
        last = builder.add(index[-1], cgutils.intp_t(kind.count - 1))
        cgutils.do_boundscheck(context, builder, last, builder.extract_value(array.shape, len(index) - 1))
    element = cgutils.get_item_pointer(context, builder, array_type, array, index, boundscheck=bool(config.BOUNDSCHECK))
    return builder.bitcast(element, context.get_value_type(kind).as_pointer())


@_declare(load, lambda array, index, count: _counted(array.dtype, count), types.Array, types.Any, types.Any)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature.args, arguments, signature.return_type), align=1)


@_declare(item, lambda array, index: array.dtype, types.Array, types.Any)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature.args, arguments, _LanesType(signature.return_type, 1))
    return builder.load(builder.bitcast(address, context.get_value_type(signature.return_type).as_pointer()))


@_declare(
    store,
    lambda array, index, lanes: types.none if array.dtype == lanes.dtype else None,
    *(types.Array, types.Any, _LanesType),
)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature.args, arguments, signature.args[2]), align=1)
    return context.get_dummy_value()


@_declare(filled, lambda value, count: _counted(types.unliteral(value), count), types.Number, types.Any)
def _filled(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _spread(context, builder, arguments[0], signature.args[0], signature.return_type)


def _lanewise(function: Any, arity: int, emit: Callable[..., Any], result: Any = lambda kind: kind) -> None:
    """Compile `function` of lanes and further operands as `emit(builder, element type, *operands)`."""

    def outcome(first: Any, *others: Any) -> Any:
        fits = all(other == first or isinstance(other, types.Number) for other in others)
        return result(first) if isinstance(first, _LanesType) and fits else None

    typers: list[Callable[..., Any]] = [
        lambda a: outcome(a),
        lambda a, b: outcome(a, b),
        lambda a, b, c: outcome(a, b, c),
    ]

    @_declare(function, typers[arity - 1], _LanesType, *[types.Any] * (arity - 1))
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = signature.args[0]
        given = zip(arguments, signature.args, strict=True)
        return emit(builder, kind.dtype, *(_spread(context, builder, *operand, kind) for operand in given))


def _instruction(for_integers: str, for_floats: str = "") -> Callable[..., Any]:
    return lambda builder, dtype, *operands: getattr(
        builder, for_floats if isinstance(dtype, types.Float) else for_integers
    )(*operands)


def _above(builder: Any, dtype: Any, first: Any, second: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(">", first, second)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(">", first, second)


def _intrinsic(builder: Any, name: str, dtype: Any, *operands: Any) -> Any:
    vector = operands[0].type
    full_name = f"llvm.{name}.v{vector.count}{'f' if isinstance(dtype, types.Float) else 'i'}{dtype.bitwidth}"
    shape = ir.FunctionType(vector, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, full_name), operands)


def _absolute(builder: Any, dtype: Any, lanes: Any) -> Any:
    if isinstance(dtype, types.Float):
        return _intrinsic(builder, "fabs", dtype, lanes)
    return _intrinsic(builder, "abs", dtype, lanes, cgutils.false_bit)


def _ones_above(builder: Any, dtype: Any, first: Any, second: Any) -> Any:
    return builder.zext(
        _above(builder, dtype, first, second), ir.VectorType(ir.IntType(dtype.bitwidth), first.type.count)
    )


def _bits_above(builder: Any, dtype: Any, first: Any, second: Any) -> Any:
    bits = builder.bitcast(_above(builder, dtype, first, second), ir.IntType(first.type.count))
    return builder.zext(bits, ir.IntType(64))


def _reduced(builder: Any, name: str, lanes: Any) -> Any:
    shape, vector = ir.FunctionType(lanes.type.element, [lanes.type]), f"v{lanes.type.count}{lanes.type.element}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, shape, f"llvm.vector.reduce.{name}.{vector}"), [lanes]
    )


def _total(builder: Any, dtype: Any, lanes: Any) -> Any:
    if not isinstance(dtype, types.Float):
        return _reduced(builder, "add", lanes)
    each = (builder.extract_element(lanes, cgutils.int32_t(lane)) for lane in range(lanes.type.count))
    return reduce(builder.fadd, each)


_lanewise(operator.add, 2, _instruction("add", "fadd"))
_lanewise(operator.sub, 2, _instruction("sub", "fsub"))
_lanewise(operator.mul, 2, _instruction("mul", "fmul"))
_lanewise(operator.and_, 2, _instruction("and_"))
_lanewise(operator.or_, 2, _instruction("or_"))
_lanewise(operator.xor, 2, _instruction("xor"))
_lanewise(operator.rshift, 2, _instruction("lshr"))
_lanewise(abs, 1, _absolute)
_lanewise(smaller, 2, lambda builder, dtype, a, b: builder.select(_above(builder, dtype, b, a), a, b))
_lanewise(larger, 2, lambda builder, dtype, a, b: builder.select(_above(builder, dtype, a, b), a, b))
_lanewise(
    ones_above,
    2,
    _ones_above,
    lambda kind: _LanesType(types.Integer.from_bitwidth(kind.dtype.bitwidth), kind.count),
)
_lanewise(bits_above, 2, _bits_above, lambda _kind: types.uint64)
_lanewise(total, 1, _total, lambda kind: kind.dtype)
_lanewise(least, 1, lambda builder, _dtype, lanes: _reduced(builder, "smin", lanes), lambda kind: kind.dtype)
_lanewise(add_product, 3, lambda builder, dtype, c, a, b: _intrinsic(builder, "fmuladd", dtype, a, b, c))


@_declare(lowest_bit, lambda word: types.int64, types.uint64)
def _lowest_bit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], cgutils.false_bit)


@_declare(without_lowest_bit, lambda word: types.uint64, types.uint64)
def _without_lowest_bit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.and_(arguments[0], builder.sub(arguments[0], arguments[0].type(1)))


@_declare(count_bits, lambda word: types.int64, types.uint64)
def _count_bits(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])
