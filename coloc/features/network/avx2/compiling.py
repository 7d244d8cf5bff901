"""How the engine is compiled, and helpers to write in LLVM's terms what no compiler finds by itself.

Nothing is compiled with fast maths. Numba optimises a cached function again, and a sum that it had reordered
would round some int8 the other way: a first run's features would differ from a second's.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solvers.compiled import F, kernel, subroutine

Index: TypeAlias = int | ir.Value
Skip: TypeAlias = Index | tuple[Index, int]


def entry(function: F) -> F:
    """What Python calls."""
    return kernel(function, fastmath=False, _nrt=True)


def part(function: F) -> F:
    """What only compiled code calls."""
    return subroutine(function, fastmath=False, _nrt=True, forceinline=False)


def loop(function: F) -> F:
    """A part that makes no array, and so is spared counting the references to its many slices."""
    return subroutine(function, fastmath=False, forceinline=False)


def instructions(definition: Callable[..., Any]) -> Callable[..., Any]:
    """For compiled code to call. `definition` is that of a numba intrinsic."""
    return intrinsic(definition)


def call(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def index(at: Index) -> ir.Value:
    return cgutils.intp_t(at) if isinstance(at, int) else at


def repeated(builder: ir.IRBuilder, value: ir.Value, count: int) -> ir.Value:
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, count)(None))


class Memory:
    """Emits an array's loads and stores, unchecked.

    A place is an index along the first axis, and then numbers of 32-bit words to skip. A pair is multiplied.
    """

    def __init__(self, context: Any, builder: ir.IRBuilder, kind: types.Array, value: ir.Value) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder, self._data = builder, builder.bitcast(array.data, cgutils.voidptr_t)
        self._stride, self.length = (builder.extract_value(each, 0) for each in (array.strides, array.shape))

    def load(self, kind: ir.Type, first: Index, *skips: Skip) -> ir.Value:
        return self._builder.load(self._pointer(kind, first, *skips), align=1)

    def store(self, value: ir.Value, first: Index, *skips: Skip) -> None:
        self._builder.store(value, self._pointer(value.type, first, *skips), align=1)

    def _pointer(self, kind: ir.Type, first: Index, *skips: Skip) -> ir.Value:
        address = self._builder.gep(self._data, [self._builder.mul(index(first), self._stride)])
        for skip in skips:
            count, words = skip if isinstance(skip, tuple) else (skip, 1)
            address = self._builder.gep(address, [self._builder.mul(index(count), index(4 * words))])
        return self._builder.bitcast(address, kind.as_pointer())
