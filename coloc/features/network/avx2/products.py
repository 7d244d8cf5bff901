"""Products of int8 matrices that are summed in 16 bits, which halves the multiplications on AVX2.

Libraries widen each pair of products to 32 bits, since a longer sum could overflow. Ours cannot: the terms
come in blocks, each scaled to a bounded length, and by Cauchy and Schwarz |x . y| <= |x| |y| < 2^15.
A block's terms are dealt in pairs to two halves, each of which has its own 16 bits and its own length.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32

from coloc.features.network.avx2.compiling import loop, part
from coloc.features.network.avx2.tile import BLOCK, STEP, TILE_COLUMNS, TILE_ROWS, write_panel
from coloc.features.network.avx2.vectors import larger, measure, write_bytes

# Rounding lengthens a half of 64 terms by 4 at most, and (208 + 4) (150 + 4) < 2^15.
LEFT_LENGTH, RIGHT_LENGTH = float32(208), float32(150)
# The left side is shifted to be unsigned. A pair of products must not saturate: 2 * 255 * 63 < 2^15.
SHIFT, LEFT_LARGEST, RIGHT_LARGEST = 128, float32(127), float32(63)
_TINY = float32(1e-12)


class Left(NamedTuple):
    """A (rows, terms) matrix, in tiles of 6 rows."""

    shifted: np.ndarray
    """(tiles, blocks, 6, 128) bytes."""
    scales: np.ndarray
    """(tiles, blocks, 6)."""


class Right(NamedTuple):
    """A (terms, columns) matrix and a bias, in panels of 16 columns."""

    words: np.ndarray
    """(panels, terms / 4, 16): four terms in each."""
    starts: np.ndarray
    """(panels, blocks, 16, 2): what each half starts from, to cancel the left side's shift modulo 2^16."""
    scales: np.ndarray
    """(panels, blocks, 16)."""
    bias: np.ndarray


@part
def pack(matrix: np.ndarray, bias: np.ndarray) -> Right:
    """The terms must be a multiple of 32, and the columns of 16."""
    terms, columns = matrix.shape
    shape = columns // TILE_COLUMNS, -(-terms // BLOCK), TILE_COLUMNS
    words = np.empty((shape[0], terms // STEP, TILE_COLUMNS), uint32)
    right = Right(words, np.empty((*shape, 2), np.int16), np.empty(shape, float32), bias)
    for block in range(shape[1]):
        _pack_block(matrix[block * BLOCK : (block + 1) * BLOCK], block, right)
    return right


@part
def multiply(matrix: np.ndarray, right: Right) -> np.ndarray:
    """`matrix` times the packed one, plus its bias."""
    shape = -(-len(matrix) // TILE_ROWS), right.scales.shape[1], TILE_ROWS
    left = Left(np.empty((*shape, BLOCK), np.uint8), np.zeros(shape, float32))
    out = np.empty((shape[0] * TILE_ROWS, len(right.bias)), float32)
    _quantise(matrix, left)
    _write_panels(left, right, out)
    return out[: len(matrix)]


@part
def _pack_block(rows: np.ndarray, block: int, right: Right) -> None:
    columns = rows.shape[1]
    factors, sums, words = _factors(rows), np.zeros((2, columns), int32), np.zeros(columns, uint32)
    for term in range(len(rows)):
        half = term // 2 % 2
        for column in range(columns):
            rounded = int32(np.rint(rows[term, column] * factors[column]))
            sums[half, column] += rounded
            words[column] = words[column] >> 8 | uint32(rounded << 24)
        if term % STEP == STEP - 1:
            _deal(words, right.words, (block * BLOCK + term) // STEP)
    for column in range(columns):
        panel, within = divmod(column, TILE_COLUMNS)
        right.scales[panel, block, within] = float32(1) / factors[column]
        for half in range(2):
            right.starts[panel, block, within, half] = -SHIFT * sums[half, column]


@part
def _factors(rows: np.ndarray) -> np.ndarray:
    """For each column of a block on the right, the largest factor that keeps it within the bounds."""
    columns = rows.shape[1]
    largest, squares = np.zeros(columns, float32), np.zeros((2, columns), float32)
    for term in range(len(rows)):
        half = term // 2 % 2
        for column in range(columns):
            largest[column] = larger(largest[column], abs(rows[term, column]))
            squares[half, column] += rows[term, column] * rows[term, column]
    factors = np.empty(columns, float32)
    for column in range(columns):
        length = np.sqrt(larger(squares[0, column], squares[1, column]))
        factors[column] = float32(1) / _scale(largest[column], RIGHT_LARGEST, length, RIGHT_LENGTH)
    return factors


@loop
def _deal(words: np.ndarray, panels: np.ndarray, step: int) -> None:
    for panel in range(len(panels)):
        source, target = words[panel * TILE_COLUMNS :], panels[panel, step]
        for column in range(TILE_COLUMNS):
            target[column] = source[column]


@loop
def _quantise(matrix: np.ndarray, left: Left) -> None:
    for row in range(len(matrix)):
        tile, within = divmod(row, TILE_ROWS)
        shifted, scales = left.shifted[tile], left.scales[tile]
        for block in range(len(scales)):
            largest, _, first, second = measure(matrix[row][block * BLOCK : (block + 1) * BLOCK])
            length = np.sqrt(larger(first, second))
            scales[block, within] = _scale(largest, LEFT_LARGEST, length, LEFT_LENGTH)
        # A loop of its own, so that no block waits for its root and division.
        for block in range(len(scales)):
            values, factor = (
                matrix[row][block * BLOCK : (block + 1) * BLOCK],
                float32(1) / scales[block, within],
            )
            write_bytes(values, factor, float32(SHIFT + 0.5), shifted[block, within])


@loop
def _scale(largest: float32, most: float32, length: float32, longest: float32) -> float32:
    return larger(largest * (float32(1) / most), length * (float32(1) / longest)) + _TINY


@loop
def _write_panels(left: Left, right: Right, out: np.ndarray) -> None:
    for panel in range(len(right.words)):
        column = panel * TILE_COLUMNS
        columns = right.words[panel], right.starts[panel], right.scales[panel], right.bias[column:]
        write_panel((left.shifted, left.scales, *columns, out[:, column:]))
