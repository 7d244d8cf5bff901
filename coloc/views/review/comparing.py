"""How two sets of boxes differ: the found ones from the user's, and one Teach's from the last one's."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from coloc.core.boxes import iou
from coloc.core.detections import Detections

SAME_OBJECT, SAME_PLACE = 0.5, 0.85
"""The least IoU of two boxes on one object, and of two between which it has not moved."""


class Difference(NamedTuple):
    kept: int = 0
    moved: int = 0
    removed: int = 0
    added: int = 0


def pair_up(first: Detections, second: Detections) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As many pairs of boxes of one class and object as there can be: their rows in each, and their IoU."""
    overlaps = iou(first.xyxy[:, None], second.xyxy) * (first.classes[:, None] == second.classes)
    rows, columns = linear_sum_assignment((overlaps >= SAME_OBJECT) * (len(first) + overlaps), maximize=True)
    is_pair = overlaps[rows, columns] >= SAME_OBJECT
    return rows[is_pair], columns[is_pair], overlaps[rows, columns][is_pair]


def difference(before: Detections, after: Detections) -> Difference:
    *_, overlaps = pair_up(before, after)
    moved = int((overlaps < SAME_PLACE).sum())
    return Difference(len(overlaps) - moved, moved, len(before) - len(overlaps), len(after) - len(overlaps))


def total(differences: Iterable[Difference]) -> Difference:
    return Difference(*map(sum, zip(*differences, strict=True)))
