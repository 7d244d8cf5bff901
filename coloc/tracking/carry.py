"""Carries boxes, step by step, from one keyframe towards the next."""

from collections.abc import Sequence

import numpy as np

from coloc.boxes import centre, iou
from coloc.tracking.steps import Step

# Paths from the two ends that overlap less than this are tried again with a search, which is kept if it
# brings them clearly closer.
_AGREED, _CLEARLY_CLOSER = 0.6, 0.05


def carry_forward(box: np.ndarray, steps: Sequence[Step], search: bool = False) -> np.ndarray:
    """(len(steps) + 1, 4): `box` on the first frame, and where it goes on the others."""
    path = [box]
    for step in steps:
        path.append(path[-1] + step.leaving(path[-1], search))
    return np.array(path)


def carry_backward(box: np.ndarray, steps: Sequence[Step], search: bool = False) -> np.ndarray:
    """(len(steps) + 1, 4): `box` on the last frame, and where it was on the others."""
    path = [box]
    for step in reversed(steps):
        path.append(path[-1] - step.arriving(path[-1], search))
    return np.array(path[::-1])


def carry_between(start: np.ndarray, end: np.ndarray, steps: Sequence[Step]) -> tuple[np.ndarray, np.ndarray]:
    """The boxes on the len(steps) + 1 frames from `start` to `end`, and how well the two ends agree on each.

    Either end's path drifts off the object as it goes, so their blend only says where to measure each step.
    The steps are summed, and what they miss `end` by is spread evenly: steady drift cancels, while shake and
    changes of pace remain. A miss as large as the box means that the flow lost the object, and the path then
    keeps closer to a straight line.
    """
    forward, backward, search = _from_both_ends(start, end, steps)
    along = np.linspace(0, 1, len(steps) + 1)[:, None]
    blend = (1 - along) * forward + along * backward
    path = np.cumsum([start, *(step.leaving(blend[at], search) for at, step in enumerate(steps))], axis=0)
    miss, line = end - path[-1], np.linspace(start, end, len(path))
    miss_in_boxes = centre(miss) / np.maximum(centre(np.r_[start[2:] - start[:2], end[2:] - end[:2]]), 1e-9)
    path = line + (path + along * miss - line) / (1 + np.tile(miss_in_boxes, 2) ** 2)
    collapsed = (path[:, 2:] <= path[:, :2]).any(axis=1, keepdims=True)
    return np.where(collapsed, blend, path), iou(forward, backward)


def _from_both_ends(
    start: np.ndarray, end: np.ndarray, steps: Sequence[Step]
) -> tuple[np.ndarray, np.ndarray, bool]:
    by_flow = carry_forward(start, steps), carry_backward(end, steps)
    agreement = iou(*by_flow).mean()
    if agreement < _AGREED:
        by_search = carry_forward(start, steps, search=True), carry_backward(end, steps, search=True)
        if iou(*by_search).mean() > agreement + _CLEARLY_CLOSER:
            return *by_search, True
    return *by_flow, False
