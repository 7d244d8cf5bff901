"""The answer to a completion problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Array, as_indices

ENTRIES_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False, repr=False)
class LowRankMatrix:
    """`(left * weights) @ right.T`, never formed. `left` is (m, r), `weights` (r,) and `right` (n, r)."""

    left: Array
    weights: Array
    right: Array

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left), len(self.right)

    @property
    def rank(self) -> int:
        return len(self.svd().weights)

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> Array:
        """The entries at these places, observed or not."""
        rows, columns = np.broadcast_arrays(as_indices(rows, "rows"), as_indices(columns, "columns"))
        for name, places, size in zip(("rows", "columns"), (rows, columns), self.shape, strict=True):
            if places.size and not 0 <= places.min() <= places.max() < size:
                raise IndexError(f"{name} must lie from 0 to {size - 1}")
        entries, at_once = np.empty(rows.size), ENTRIES_AT_ONCE // (len(self.weights) + 1)
        for first in range(0, rows.size, at_once):
            part = slice(first, first + at_once)
            entries[part] = (self.left[rows.flat[part]] * self.right[columns.flat[part]]) @ self.weights
        return entries.reshape(rows.shape)

    def svd(self, cutoff: float = 1e-10) -> "LowRankMatrix":
        """With orthonormal factors, and as `weights` the singular values above `cutoff` times the largest."""
        left, left_core = np.linalg.qr(self.left)
        right, right_core = np.linalg.qr(self.right)
        core = from_dense((left_core * self.weights) @ right_core.T, cutoff)
        return LowRankMatrix(left @ core.left, core.weights, right @ core.right)

    def toarray(self) -> Array:
        return (self.left * self.weights) @ self.right.T

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.toarray(), dtype)

    def __repr__(self) -> str:
        return f"LowRankMatrix(shape={self.shape}, terms={len(self.weights)})"


def from_dense(matrix: Array, cutoff: float = 1e-14) -> LowRankMatrix:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = values > cutoff * values.max(initial=0.0)
    return LowRankMatrix(left[:, kept], values[kept], right[kept].T)
