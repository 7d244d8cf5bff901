"""Runs the layers with every product in int8, attention's too. See `products.py`."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, cast

import numpy as np
from numpy import float32

from coloc.features.network.avx2.arithmetic import add_to, exponentiate, gelu, normed
from coloc.features.network.avx2.compiling import entry, loop, part
from coloc.features.network.avx2.products import Right, multiply, pack
from coloc.features.network.avx2.tile import TILE_ROWS
from coloc.features.network.avx2.vectors import LANES
from coloc.features.network.parameters import HEAD_WIDTH, HEADS, WIDTH, Affine, Layer

STRIP, QUERIES = 16 * TILE_ROWS, 4 * TILE_ROWS
"""So many tokens pass a step together, and so many attend together, within the processor's cache."""


class PackedLayer(NamedTuple):
    """See `Layer`."""

    attention_gain: np.ndarray
    queries_keys_values: Right
    mixing: Right
    perceptron_gain: np.ndarray
    widening: Right
    narrowing: Right


class Avx2Engine:
    """An `Engine` for what `packed_arrays` gave."""

    def __init__(self, packed: Sequence[np.ndarray]) -> None:
        arrays = map(_aligned, packed)

        def right() -> Right:
            return Right._make(next(arrays) for _ in Right._fields)

        self._layers = [
            PackedLayer(gain, right(), right(), next(arrays), right(), right()) for gain in arrays
        ]
        self(np.ones((1, WIDTH)), np.zeros(1))  # numba's imports must not race with another thread's.

    def __call__(self, tokens: np.ndarray, log_sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tokens = np.array(tokens, float32, order="C")
        # Keys and values are padded to whole vectors, with tokens that stand for no patch.
        padded = np.full(-(-len(tokens) // LANES) * LANES, -1e30, float32)
        padded[: len(tokens)] = log_sizes
        for layer in self._layers:
            logits = _run_layer(tokens, padded, layer)
        return tokens, logits


def packed_arrays(layers: Sequence[Layer]) -> list[np.ndarray]:
    """Those of a `PackedLayer` for each, in order."""
    arrays: list[np.ndarray] = []
    for field in chain.from_iterable(layers):
        if isinstance(field, Affine):
            arrays.extend(_pack(np.ascontiguousarray(field.matrix), field.bias))
        else:
            arrays.append(cast(np.ndarray, field))
    return arrays


def _aligned(array: np.ndarray) -> np.ndarray:
    """A copy from which no vector's load straddles two lines of the cache."""
    room = np.empty(array.nbytes + 64, np.uint8)
    copy = np.ndarray(array.shape, array.dtype, room.data, -room.ctypes.data % 64)
    copy[...] = array
    return copy


@entry
def _pack(matrix: np.ndarray, bias: np.ndarray) -> Right:
    return pack(matrix, bias)


@entry
def _run_layer(tokens: np.ndarray, log_sizes: np.ndarray, layer: PackedLayer) -> np.ndarray:
    """Changes `tokens` in place, and gives the logits of the first one's attention."""
    heads = np.empty((3 * HEADS, len(log_sizes), HEAD_WIDTH), float32)
    heads[:, len(tokens) :] = 0
    for first in range(0, len(tokens), STRIP):
        strip = normed(tokens[first : first + STRIP], layer.attention_gain)
        _deal_to_heads(multiply(strip, layer.queries_keys_values), first, heads)
    mixed, first_logits = np.empty_like(tokens), np.empty((HEADS, len(tokens)), float32)
    for head in range(HEADS):
        _attend(heads, log_sizes, head, mixed, first_logits[head])

    for first in range(0, len(tokens), STRIP):
        strip = tokens[first : first + STRIP]
        add_to(strip, multiply(mixed[first : first + STRIP], layer.mixing))
        hidden = multiply(normed(strip, layer.perceptron_gain), layer.widening)
        gelu(hidden)
        add_to(strip, multiply(hidden, layer.narrowing))
    return first_logits


@part
def _attend(
    heads: np.ndarray, log_sizes: np.ndarray, head: int, mixed: np.ndarray, first_logits: np.ndarray
) -> None:
    """Fills one head's columns of `mixed`. `heads` has every head's queries, then keys, then values."""
    count, column = len(mixed), head * HEAD_WIDTH
    queries, keys, values = heads[head, :count], heads[HEADS + head], heads[2 * HEADS + head]
    # Means would use up bits. The keys' changes no share (Zhang et al., "SageAttention").
    _take_mean(keys[:count])
    mean = _take_mean(values[:count])
    packed_keys = pack(_transposed(keys), log_sizes)
    packed_values = pack(values, np.zeros(HEAD_WIDTH, float32))

    for first in range(0, count, QUERIES):
        logits = multiply(queries[first : first + QUERIES], packed_keys)
        if first == 0:
            for token in range(count):
                first_logits[token] = logits[0, token]
        totals = exponentiate(logits)
        sums = multiply(logits, packed_values)
        for row in range(len(sums)):
            target, share = mixed[first + row][column:], float32(1) / totals[row]
            for at in range(HEAD_WIDTH):
                target[at] = sums[row, at] * share + mean[at]


@loop
def _deal_to_heads(strip: np.ndarray, first: int, heads: np.ndarray) -> None:
    for row in range(len(strip)):
        for head in range(len(heads)):
            source, target = strip[row][head * HEAD_WIDTH :], heads[head, first + row]
            for at in range(HEAD_WIDTH):
                target[at] = source[at]


@part
def _take_mean(head: np.ndarray) -> np.ndarray:
    mean, share = np.zeros(HEAD_WIDTH, float32), float32(1 / len(head))
    for row in range(len(head)):
        for at in range(HEAD_WIDTH):
            mean[at] += share * head[row, at]
    for row in range(len(head)):
        for at in range(HEAD_WIDTH):
            head[row, at] -= mean[at]
    return mean


@part
def _transposed(head: np.ndarray) -> np.ndarray:
    out = np.empty((HEAD_WIDTH, len(head)), float32)
    for row in range(len(head)):
        for at in range(HEAD_WIDTH):
            out[at, row] = head[row, at]
    return out
