"""Finding variables whose data is far larger or smaller than the rest, and saying so."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from solvers.arrays import Array, Matrix
from solvers.objectives import LowRankPlusSparse, Objective, Quadratic
from solvers.objectives.regression import LinearModel
from solvers.result import State

WIDEST_SPREAD = 1e3  # between the sizes of two columns. The curvatures then differ by its square
LARGEST_SIZE = 1e5  # beyond it, the gradient's rounding nears the default tolerance
OVERFLOWING_SIZE = 1e50  # methods take powers of the data
MOST_NAMED = 5
PROBES = 8


def column_sizes(X: Matrix) -> Array:
    """The largest magnitude in each column. Of an operator, a guess from a few products."""
    if isinstance(X, np.ndarray):
        return np.maximum(X.max(axis=0), -X.min(axis=0))
    if sp.issparse(X):
        sizes = np.zeros(X.shape[1])
        entries = X.tocoo()
        np.maximum.at(sizes, entries.col, np.abs(entries.data))
        return sizes
    probes = np.random.default_rng(0).standard_normal((PROBES, X.shape[0])) / X.shape[0] ** 0.5
    return np.max([np.abs(X.T @ probe) for probe in probes], axis=0)


def is_badly_scaled(sizes: Array) -> bool:
    used = sizes[sizes > 0]
    return bool(used.size and used.max() > min(WIDEST_SPREAD * used.min(), LARGEST_SIZE))


def naming_overflow(states: Iterator[State], objective: Objective) -> Iterator[State]:
    """The same states. If the method fails on data that is large enough to overflow, the error says where."""
    try:
        yield from states
    except (ArithmeticError, ValueError, RuntimeError) as error:
        if advice := scaling_advice(objective, beyond=OVERFLOWING_SIZE):
            raise ValueError(f"the run failed ({error}): {advice}") from error
        raise


def scaling_advice(objective: Objective, beyond: float = 0.0) -> str | None:
    """What to tell the user of a run that failed, if the scale of the data is a likely cause."""
    if isinstance(objective, LinearModel):
        name, sizes, power = "X", column_sizes(objective.X), 1
        cure = "Scale each column to a size near 1, and centre one that lies far from 0, such as a time"
    elif isinstance(objective, Quadratic) and (diagonal := _diagonal(objective.A)) is not None:
        name, sizes, power = "A", np.sqrt(np.abs(diagonal)), 2
        cure = "Scale the variables so that the diagonal is near 1"
    else:
        return None
    if not (is_badly_scaled(sizes) and beyond < sizes.max() < np.inf):
        return None
    used = np.flatnonzero(sizes)
    exponents = np.log10(sizes[used])
    usual = min((np.quantile(exponents, 0.5, method=side) for side in ("lower", "higher")), key=abs)
    if usual > np.log10(LARGEST_SIZE) or np.ptp(exponents) <= np.log10(WIDEST_SPREAD):
        usual = 0.0
    oddness = np.abs(exponents - usual)
    odd = used[np.argsort(-oddness, kind="stable")[: np.sum(oddness >= min(oddness.max(), 3))]]
    named = ", ".join(f"column {i} has size {sizes[i] ** power:.2g}" for i in odd[:MOST_NAMED])
    more = f", and {len(odd) - MOST_NAMED} more stand out" if len(odd) > MOST_NAMED else ""
    return f"{name} is badly scaled (counting from 0, {named}{more}). {cure}"


def _diagonal(A: Matrix) -> Array | None:
    if isinstance(A, LowRankPlusSparse):
        return A.sparse.diagonal() + np.einsum("ij,ij,j->i", A.factors, A.factors, A.weights)
    return A.diagonal() if hasattr(A, "diagonal") else None
