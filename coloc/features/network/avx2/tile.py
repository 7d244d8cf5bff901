"""The innermost loop of `products.py`: a tile of the product, whose sums stay in registers."""

from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from coloc.features.network.avx2.compiling import Memory, call, index, instructions, repeated

# Twelve of the sixteen registers hold sums, each for one row and eight columns.
TILE_ROWS, TILE_COLUMNS = 6, 16
STEP = 4
"""The terms that one step adds to each sum: two to each of its 16-bit halves."""
BLOCK = 128
"""The terms that are summed in 16 bits, and share a scale."""

_STEPS = BLOCK // STEP
_BYTES, _SHORTS, _WORDS = (ir.VectorType(ir.IntType(bits), 256 // bits) for bits in (8, 16, 32))
_FLOATS = ir.VectorType(ir.FloatType(), 8)


@instructions
def write_tile(_: Any, arrays: Any) -> Any:
    """Takes one tile of each of a `Left`'s arrays, one panel of each of a `Right`'s, and where to write."""
    return types.void(arrays), _emit_tile


def _emit_tile(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
    arrays = zip(signature.args[0], cgutils.unpack_tuple(builder, arguments[0]), strict=True)
    left, left_scales, right, starts, right_scales, bias, out = (
        Memory(context, builder, *each) for each in arrays
    )
    places = list(product(range(TILE_ROWS), range(0, TILE_COLUMNS, 8)))
    for row, column in places:
        out.store(bias.load(_FLOATS, 0, column), row, column)

    with cgutils.for_range(builder, starts.length) as (block, _):
        sums = [cgutils.alloca_once_value(builder, starts.load(_SHORTS, block, at)) for _, at in places]
        first = builder.mul(block, index(_STEPS))
        steps = call(builder, "llvm.smin.i64", first.type, builder.sub(right.length, first), index(_STEPS))
        with cgutils.for_range(builder, steps) as (step, _):
            words_before = builder.mul(builder.add(first, step), index(TILE_COLUMNS))
            for (row, column), halves in zip(places, sums, strict=True):
                word = repeated(builder, left.load(_WORDS.element, block, row * _STEPS, step), 8)
                factors = builder.bitcast(word, _BYTES), right.load(_BYTES, 0, words_before, column)
                pairs = call(builder, "llvm.x86.avx2.pmadd.ub.sw", _SHORTS, *factors)
                builder.store(builder.add(builder.load(halves), pairs), halves)

        for (row, column), halves in zip(places, sums, strict=True):
            whole = call(builder, "llvm.x86.avx2.pmadd.wd", _WORDS, builder.load(halves), _SHORTS([1] * 16))
            scale = repeated(builder, left_scales.load(_FLOATS.element, block, row), 8)
            scaled = builder.fmul(builder.sitofp(whole, _FLOATS), scale)
            terms = scaled, right_scales.load(_FLOATS, block, column), out.load(_FLOATS, row, column)
            out.store(call(builder, "llvm.fma.v8f32", _FLOATS, *terms), row, column)
