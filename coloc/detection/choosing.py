"""Which of a picture's candidates are its instances, and what they score."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from coloc.joint.any_number import Choice, choose, conflicts

Chooser = Callable[[np.ndarray, sp.csr_array], Choice]


def instances_among(
    boxes: np.ndarray, scores: np.ndarray, classes: np.ndarray, chooser: Chooser = choose
) -> tuple[Choice, np.ndarray]:
    """The candidates come best first. After the chosen come the runners-up, which no box rules out.

    Each loses score by its conflict with one that comes before it.
    """
    conflict = conflicts(boxes, classes)
    choice = chooser(scores**2, conflict)
    others = np.delete(np.arange(len(boxes)), choice.chosen)
    kept = _not_ruled_out(conflict, np.append(choice.chosen, others))
    pairs = sp.tril(conflict[kept][:, kept]).tocoo()
    doubt = np.zeros(len(kept))
    np.maximum.at(doubt, pairs.row, pairs.data)
    return choice._replace(chosen=kept), scores[kept] * (1 - doubt)


def suppress_greedily(worths: np.ndarray, conflict: sp.csr_array) -> Choice:
    """The usual way, which is quicker: each box in turn stays unless a kept one rules it out."""
    return Choice(_not_ruled_out(conflict, np.arange(len(worths))), np.nan, np.nan)


def _not_ruled_out(conflict: sp.csr_array, order: np.ndarray) -> np.ndarray:
    """Those of `order` that no earlier one among them is in full conflict with."""
    is_free = np.ones(len(order), bool)
    for box in order:
        if is_free[box]:
            row = slice(conflict.indptr[box], conflict.indptr[box + 1])
            is_free[conflict.indices[row][conflict.data[row] >= 1]] = False
    return order[is_free[order]]
