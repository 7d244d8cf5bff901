"""Landmarks and eigenvectors, with which the appearance terms avoid a matrix over all pairs of boxes."""

import numpy as np

NEGLIGIBLE = 1e-7
"""An eigenvalue this far below the largest is float32 rounding."""


def choose_landmarks(shares: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` boxes, drawn by their share of the run, and the same ones every time."""
    if len(shares) <= count:
        return np.arange(len(shares))
    return np.sort(np.random.default_rng(0).choice(len(shares), count, replace=False, p=shares))


def leading_eigenpairs(gram: np.ndarray, limit: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """A positive semidefinite matrix's eigenvalues, largest first, and its eigenvectors as columns."""
    values, vectors = np.linalg.eigh(gram.astype(np.float64))
    kept = np.flatnonzero(values > NEGLIGIBLE * values.max(initial=0.0))[::-1][:limit]
    return values[kept], vectors[:, kept]


def truncate(factors: np.ndarray, shares: np.ndarray, rank: int) -> np.ndarray:
    """The `rank` columns G for which GG' is nearest to FF', with the rows weighted by `shares`."""
    if factors.shape[1] <= rank:
        return factors
    _, axes = leading_eigenpairs(second_moments(factors, shares), rank)
    return factors @ axes.astype(np.float32)


def second_moments(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """rows' diag(shares) rows, summed in float64 a few thousand rows at a time."""
    moments = np.zeros((rows.shape[1], rows.shape[1]))
    for first in range(0, len(rows), 4096):
        part = rows[first : first + 4096] * np.sqrt(shares[first : first + 4096, None], dtype=rows.dtype)
        moments += part.T @ part
    return moments
