"""Passes over a contiguous float32 array, 32 values at a time. Its length must be a multiple of that."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from coloc.features.network.avx2.compiling import Memory, call, index, instructions, repeated

LANES = 32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)


@instructions
def measure(_: Any, values: Any) -> Any:
    """The largest size, the total, and the sums of squares of the two halves (see `products.py`)."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        source = Memory(context, builder, values, arguments[0])
        slots = [cgutils.alloca_once_value(builder, _FLOATS(None)) for _ in range(3)]
        with _each_vector(builder, source) as (at, _):
            vector = source.load(_FLOATS, 0, at)
            largest, total, squares = map(builder.load, slots)
            size = call(builder, "llvm.fabs.v32f32", _FLOATS, vector)
            builder.store(_larger(builder, largest, size), slots[0])
            builder.store(builder.fadd(total, vector), slots[1])
            builder.store(call(builder, "llvm.fma.v32f32", _FLOATS, vector, vector, squares), slots[2])

        largest, total, squares = map(builder.load, slots)
        peaks = _two_halves(builder, largest, lambda *pair: _larger(builder, *pair))
        results = _larger(builder, *peaks), builder.fadd(*_two_halves(builder, total, builder.fadd))
        return cgutils.pack_array(builder, [*results, *_two_halves(builder, squares, builder.fadd)])

    return types.UniTuple(types.float32, 4)(values), emit


@instructions
def write_bytes(_: Any, values: Any, factor: Any, shift: Any, target: Any) -> Any:
    """target = floor(values * factor + shift), which must lie from 0 to 255."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        source, out = (
            Memory(context, builder, values, arguments[0]),
            Memory(context, builder, target, arguments[3]),
        )
        line = [repeated(builder, number, LANES) for number in arguments[1:3]]
        with _each_vector(builder, source) as (at, _):
            moved = call(builder, "llvm.fma.v32f32", _FLOATS, source.load(_FLOATS, 0, at), *line)
            words = builder.fptosi(moved, ir.VectorType(ir.IntType(32), LANES))
            out.store(builder.trunc(words, ir.VectorType(ir.IntType(8), LANES)), at)

    return types.void(values, types.float32, types.float32, target), emit


@instructions
def larger(_: Any, a: Any, b: Any) -> Any:
    """`max` of two float32 that are not NaN, which lets a loop vectorise."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, pair: Any) -> ir.Value:
        return _larger(builder, *pair)

    return types.float32(types.float32, types.float32), emit


@instructions
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c in float32, as one instruction."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, terms: Any) -> ir.Value:
        return builder.fma(*terms)

    return types.float32(types.float32, types.float32, types.float32), emit


def _each_vector(builder: ir.IRBuilder, source: Memory) -> Any:
    return cgutils.for_range_slice(builder, index(0), source.length, index(LANES))


def _larger(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    flags = ["nnan", "nsz"]
    return builder.select(builder.fcmp_ordered(">", a, b, flags=flags), a, b, flags=flags)


def _two_halves(builder: ir.IRBuilder, vector: ir.Value, join: Callable[..., ir.Value]) -> list[ir.Value]:
    """Lanes 0, 1, 4, 5, ... joined into one number, and lanes 2, 3, 6, 7, ... into another."""

    def lanes(*chosen: int) -> ir.Value:
        return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, len(chosen))(chosen))

    for count in (16, 8, 4):
        vector = join(lanes(*range(count)), lanes(*range(count, 2 * count)))
    vector = join(vector, lanes(1, 0, 3, 2))
    return [builder.extract_element(vector, index(lane)) for lane in (0, 2)]
