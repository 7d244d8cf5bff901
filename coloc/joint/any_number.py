"""The programme (4.7) with "exactly one box" relaxed to any number, and a cost for boxes in conflict.

    minimise  -sum_i w_i z_i + sum_{i<j} c_ij min(w_i, w_j) z_i z_j   over z in {0, 1}^n

The worth w_i of a box holds its prior and its likeness to the other pictures' boxes, which a detector has
frozen. So each picture is a programme of its own. A box round two others pays twice, and can lose to them
although it is the best of the three; greedy suppression would keep it.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from coloc.core.boxes import area, iou, shared_area
from coloc.core.run import SolverSummary
from solvers import ConvergenceWarning, minimize
from solvers.objectives import Quadratic
from solvers.regions import SimplexProduct

APART, SAME = 0.4, 0.68
"""The conflict of two boxes rises from 0 to 1 between these IoUs."""
NESTED = 0.65
"""The conflict of a box that lies wholly in another of its class."""
RTOL, MAX_ITERATIONS = 1e-3, 200
_ROWS_AT_ONCE = 256


class Choice(NamedTuple):
    chosen: np.ndarray
    """Indices of candidates."""
    objective: float
    lower_bound: float
    gap: float = 0.0
    iterations: int = 0
    method: str = ""


def conflicts(boxes: np.ndarray, classes: np.ndarray) -> sp.csr_array:
    """The c_ij: how surely two boxes cannot both be right. One class may lie in another, as a part does."""
    blocks, areas = [sp.csr_array((0, len(boxes)))], area(boxes)
    for first in range(0, len(boxes), _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        block = np.interp(iou(boxes[some, None], boxes), (APART, SAME), (0, 1))
        inside = shared_area(boxes[some, None], boxes) / (np.minimum(areas[some, None], areas) + 1e-12)
        nested = np.interp(inside, (0.5, 0.95), (0, NESTED)) * (classes[some, None] == classes)
        block = np.maximum(block, nested)
        np.fill_diagonal(block[:, some], 0)
        blocks.append(sp.csr_array(block))
    return sp.csr_array(sp.vstack(blocks))


def choose(worths: np.ndarray, conflict: sp.csr_array, solver: str = "auto") -> Choice:
    """Relax, solve, round, and improve by local search, as for one box."""
    pairs = conflict.tocoo()
    prices = 1.001 * pairs.data * np.minimum(worths[pairs.row], worths[pairs.col])  # so that a twin loses
    costs = sp.csr_array((prices, (pairs.row, pairs.col)), shape=conflict.shape)
    if not costs.nnz:
        return Choice(np.arange(len(worths)), -float(worths.sum()), -float(worths.sum()))

    # z_i^2 = z_i at every vertex, so a diagonal that makes the objective convex changes no value there.
    diagonal = costs.sum(axis=1)
    # Each box is a simplex of two variables: chosen, and not.
    A = sp.csr_array(sp.kron(costs + sp.diags_array(diagonal), [[1, 0], [0, 0]]))
    objective = Quadratic(A, np.kron(-worths - diagonal / 2, [1, 0]))
    with warnings.catch_warnings():  # Stopping early only loosens the bound.
        warnings.simplefilter("ignore", ConvergenceWarning)
        relaxed = minimize(
            objective, SimplexProduct([2] * len(worths)), solver, rtol=RTOL, max_iter=MAX_ITERATIONS
        )

    def value(z: np.ndarray) -> float:
        return float(z @ (costs @ z / 2 - worths))

    starts = [np.rint(relaxed.x[::2]), np.zeros(len(worths))]
    best = min((_local_search(worths, costs, start) for start in starts), key=value)
    bound = min(relaxed.value - relaxed.gap, value(best))
    return Choice(np.flatnonzero(best), value(best), bound, relaxed.gap, relaxed.iterations, relaxed.method)


def summed(choices: Sequence[Choice]) -> SolverSummary:
    """The programmes of all pictures as one."""
    method = max((each.method for each in choices), default="") or "none"
    gap, objective, bound = np.sum(
        [(each.gap, each.objective, each.lower_bound) for each in choices], axis=0
    ).tolist()
    return SolverSummary(method, max(each.iterations for each in choices), gap, objective, bound)


def _local_search(worths: np.ndarray, costs: sp.csr_array, start: np.ndarray) -> np.ndarray:
    """Take or drop one box, or trade one for a rival, while that lowers the cost."""
    z, gains = start.copy(), worths - costs @ start

    def rivals(box: int) -> tuple[np.ndarray, np.ndarray]:
        row = slice(costs.indptr[box], costs.indptr[box + 1])
        return costs.indices[row], costs.data[row]

    def flip(box: int) -> None:
        others, prices = rivals(box)
        gains[others] -= (1 - 2 * z[box]) * prices
        z[box] = 1 - z[box]

    moved = True
    while moved:
        moved = False
        for box in np.argsort(-worths, kind="stable"):
            flips = [box] if (1 - 2 * z[box]) * gains[box] > 1e-12 else []
            others, prices = rivals(box)
            if not flips and not z[box] and len(others):
                trades = z[others] * (gains[box] + prices - gains[others])
                flips = [others[trades.argmax()], box] if trades.max() > 1e-12 else []
            for each in flips:
                flip(each)
                moved = True
    return z
