"""Products that scipy could only take through large intermediate arrays."""

import numpy as np

from solvers.arrays import Array, Matrix
from solvers.compiled import kernel


def weighted_gram(X: Matrix, weights: Array, columns: Array) -> Array:
    """X[:, columns]' diag(weights) X[:, columns] for a CSR array X."""
    places = np.full(X.shape[1], len(columns), np.uint32)
    places[columns] = np.arange(len(columns))
    half, longest = np.zeros((len(columns), len(columns))), np.diff(X.indptr).max() + 1
    _add_rows(
        X.indptr, X.indices, X.data, weights, places, half, np.empty(longest, np.uint32), np.empty(longest)
    )
    return half + half.T


def sampled_product(left: Array, right: Array, rows: Array, columns: Array) -> Array:
    """(left @ right.T)[rows, columns]."""
    entries = np.empty(len(rows))
    _dot_rows(np.ascontiguousarray(left), np.ascontiguousarray(right), rows, columns, entries)
    return entries


@kernel
def _add_rows(
    starts: Array,
    indices: Array,
    entries: Array,
    weights: Array,
    places: Array,
    half: Array,
    kept_places: Array,
    kept_entries: Array,
) -> None:
    for row in range(len(weights)):
        kept = 0
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            place = places[np.uint64(indices[entry])]
            kept_places[kept], kept_entries[kept] = place, entries[entry]
            kept += place < len(half)
        for i in range(np.uint64(kept)):
            place, weighted = kept_places[i], weights[row] * kept_entries[i]
            half[place, place] += weighted * kept_entries[i] / 2
            for j in range(i):
                half[place, kept_places[j]] += weighted * kept_entries[j]


@kernel
def _dot_rows(left: Array, right: Array, rows: Array, columns: Array, entries: Array) -> None:
    for entry in range(len(entries)):
        row, column, total = rows[entry], columns[entry], 0.0
        for factor in range(left.shape[1]):
            total += left[row, factor] * right[column, factor]
        entries[entry] = total
