"""The innermost loop of `products.py`: a tile of the product, whose sums stay in registers."""

from itertools import product
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils

from coloc.features.network.avx2.compiling import Memory, call, index, instructions, repeated
from coloc.features.network.avx2.vectors import LANES

# Twelve of the sixteen registers hold sums, each for one row and eight columns.
TILE_ROWS, TILE_COLUMNS = 6, 16
STEP = 4
"""The terms that one step adds to each sum: two to each of its 16-bit halves."""
BLOCK = 128
"""The terms that are summed in 16 bits, and share a scale."""

_STEPS = BLOCK // STEP
_BYTES, _SHORTS, _WORDS = (ir.VectorType(ir.IntType(bits), 256 // bits) for bits in (8, 16, 32))
_FLOATS = ir.VectorType(ir.FloatType(), 8)
_PLACES = list(product(range(TILE_ROWS), range(0, TILE_COLUMNS, 8)))


@instructions
def write_panel(_: Any, arrays: Any) -> Any:
    """Writes 16 columns of a product, tile by tile. It takes the arrays that `_Panel` names."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        values = cgutils.unpack_tuple(builder, arguments[0])
        panel = _Panel(
            builder, *(Memory(context, builder, *each) for each in zip(arrays, values, strict=True))
        )
        with cgutils.for_range(builder, panel.left.length) as (tile, _):
            panel.add_block(tile, index(0), to_bias=True)
            with cgutils.for_range(builder, panel.starts.length, start=index(1)) as (block, _):
                panel.add_block(tile, block, to_bias=False)

    return types.void(arrays), emit


class _Panel(NamedTuple):
    """A `Left`'s arrays, one panel of each of a `Right`'s, and the product from that panel's column on."""

    builder: ir.IRBuilder
    left: Memory
    left_scales: Memory
    right: Memory
    starts: Memory
    right_scales: Memory
    bias: Memory
    out: Memory

    def add_block(self, tile: ir.Value, block: ir.Value, to_bias: bool) -> None:
        """Widens the block's sums, scales them, and adds them to the bias or to the earlier blocks'."""
        builder = self.builder
        scales = {at: self.right_scales.load(_FLOATS, 0, (block, TILE_COLUMNS), at) for _, at in _PLACES}
        for (row, column), halves in zip(_PLACES, self._sums(tile, block), strict=True):
            whole = call(builder, "llvm.x86.avx2.pmadd.wd", _WORDS, halves, _SHORTS([1] * 16))
            scale = repeated(
                builder, self.left_scales.load(_FLOATS.element, tile, (block, TILE_ROWS), row), 8
            )
            scaled = builder.fmul(builder.sitofp(whole, _FLOATS), scale)
            place = builder.add(builder.mul(tile, index(TILE_ROWS)), index(row)), column
            before = self.bias.load(_FLOATS, 0, column) if to_bias else self.out.load(_FLOATS, *place)
            self.out.store(call(builder, "llvm.fma.v8f32", _FLOATS, scaled, scales[column], before), *place)

    def _sums(self, tile: ir.Value, block: ir.Value) -> list[ir.Value]:
        """For each place, the block's products in 16 bits: a multiplication and an addition for each 32."""
        builder = self.builder
        starts = (self.starts.load(_SHORTS, 0, (block, TILE_COLUMNS), at) for _, at in _PLACES)
        sums = [cgutils.alloca_once_value(builder, start) for start in starts]
        remaining = builder.sub(self.right.length, builder.mul(block, index(_STEPS)))
        steps = call(builder, "llvm.smin.i64", block.type, remaining, index(_STEPS))
        builder.assume(builder.icmp_signed(">", steps, index(0)))
        builder.assume(builder.icmp_signed("==", builder.urem(steps, index(LANES // STEP)), index(0)))
        with cgutils.for_range(builder, steps) as (step, _):
            for (row, column), halves in zip(_PLACES, sums, strict=True):
                word = self.left.load(_WORDS.element, tile, (block, TILE_ROWS * _STEPS), row * _STEPS, step)
                unsigned = builder.bitcast(repeated(builder, word, 8), _BYTES)
                signed = self.right.load(
                    _BYTES, 0, (block, _STEPS * TILE_COLUMNS), (step, TILE_COLUMNS), column
                )
                pairs = call(builder, "llvm.x86.avx2.pmadd.ub.sw", _SHORTS, unsigned, signed)
                builder.store(builder.add(builder.load(halves), pairs), halves)
        return [builder.load(halves) for halves in sums]
