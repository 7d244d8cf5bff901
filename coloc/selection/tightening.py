"""The tightened relaxation.

On a selection z_i^2 = z_i, and z_i z_j = 0 within a layer. So a layer's own block of A may be exchanged for
any diagonal, if b takes up the difference: every selection keeps its value. The smaller that diagonal, the
higher the relaxation's optimum, and it need only keep the objective convex along the region's directions,
which sum to 0 in each layer.

Every eigenvalue here comes from a direct method. An iterative estimate errs on the unsafe side, and the
lower bound would no longer be one.
"""

import numpy as np
import scipy.sparse as sp

from coloc.selection.energy import between_layers
from solvers.objectives import LowRankPlusSparse, Quadratic

MARGIN = 1 + 1e-6
"""Covers the rounding in an eigenvalue."""
ROWS_AT_ONCE = 4096


def tightened(
    A: np.ndarray | LowRankPlusSparse, b: np.ndarray, constant: float, sizes: np.ndarray
) -> Quadratic:
    """A convex objective that equals 1/2 z'Az + b'z + constant at every selection z. A need not be convex."""
    if isinstance(A, np.ndarray):
        layer = np.arange(len(sizes)).repeat(sizes)
        convex = np.where(layer[:, None] == layer, 0.0, A)
        np.fill_diagonal(convex, _diagonal_for_dense(convex, sizes))
        return Quadratic(convex, b + (A.diagonal() - convex.diagonal()) / 2, constant)

    # The two parts are made convex one by one. Row sums are enough for the sparse part (Gershgorin), and
    # nearly the least: a pruned graph falls into clusters, and each has an eigenvalue near its row sums.
    pairs = between_layers(A.sparse, sizes)
    added = abs(pairs).sum(axis=1) + _diagonal_for_factors(A.factors, A.weights, sizes)
    operator = LowRankPlusSparse(pairs + sp.diags_array(added), A.factors, A.weights)
    return Quadratic(operator, b + (A.sparse.diagonal() - added) / 2, constant)


def _diagonal_for_dense(pairs: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The least multiple of the rows' lengths that makes `pairs` convex.

    A variable that hardly interacts then gets hardly any diagonal, which beats a multiple of the identity.
    """
    shape = _shape(_centred(_centred(pairs, sizes).T, sizes))
    scaled = _scaled(_scaled(pairs, shape, sizes).T, shape, sizes)
    return MARGIN * max(-np.linalg.eigvalsh(scaled)[0], 0.0) * shape


def _diagonal_for_factors(factors: np.ndarray, weights: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The same for the concave part of F diag(weights) F', whose eigenvalues are those of an r x r matrix."""
    strengths = np.sqrt(np.maximum(-weights, 0.0))
    starts = np.append(0, np.cumsum(sizes))
    step = max(ROWS_AT_ONCE // sizes.max(), 1)
    shapes, gram = [], np.zeros((len(weights), len(weights)))
    for first in range(0, len(sizes), step):
        some = sizes[first : first + step]
        rows = factors[starts[first] : starts[first + len(some)]] * strengths
        shapes.append(_shape(_centred(rows, some)))
        scaled = _scaled(rows, shapes[-1], some)
        gram += scaled.T @ scaled
    return MARGIN * np.linalg.eigvalsh(gram).max(initial=0.0) * np.concatenate(shapes)


def _shape(rows: np.ndarray) -> np.ndarray:
    """The rows' lengths, kept above 0."""
    lengths = np.linalg.norm(rows, axis=1)
    return np.maximum(lengths, 1e-6 * lengths.max() or 1e-12)


def _scaled(rows: np.ndarray, shape: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The rows in the coordinates where diag(shape) is the identity, projected on the region's directions."""
    return _centred(rows, sizes, 1 / shape) / np.sqrt(shape)[:, None]


def _centred(rows: np.ndarray, sizes: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The rows less their layer's mean."""
    starts = np.append(0, np.cumsum(sizes))
    weights = np.ones(len(rows)) if weights is None else weights
    sums = sp.csr_array((weights, np.arange(len(rows)), starts))
    return rows - ((sums @ rows) / sums.sum(axis=1)[:, None]).repeat(sizes, axis=0)
