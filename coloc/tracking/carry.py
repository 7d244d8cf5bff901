"""Carries boxes along the optical flow from one keyframe towards the next.

Boxes and flow are in fractions of the picture. `flow[t]` is a coarse field that leads from frame t to t + 1.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from coloc.boxes import iou

# A box's corners are mostly background, so its flow is sampled on a grid over its middle.
_SAMPLES = 8
_MIDDLE = 0.7
_OFFSETS = np.dstack(np.meshgrid(*[np.linspace(-_MIDDLE / 2, _MIDDLE / 2, _SAMPLES)] * 2))
# The two halves of the grid lie this share of the box apart.
_HALVES_APART = _MIDDLE * _SAMPLES / (2 * (_SAMPLES - 1))
# Background in the box looks like stretching too, so only part of what is measured is believed.
_TRUST_IN_STRETCH = 0.5
_MOST_STRETCH = 0.1


def carry_forward(box: np.ndarray, flow: Sequence[np.ndarray]) -> np.ndarray:
    """(len(flow) + 1, 4): `box` on the first frame and where the flow takes it on the others."""
    path = [box]
    for field in flow:
        path.append(path[-1] + _box_step(field, path[-1]))
    return np.array(path)


def carry_backward(box: np.ndarray, flow: Sequence[np.ndarray]) -> np.ndarray:
    """(len(flow) + 1, 4): `box` on the last frame and where the flow brought it from."""
    path, step = [box], np.zeros(4)
    for field in reversed(flow):
        # The flow is known where the box was, not where it is: guess that place, then look there.
        for _ in range(2):
            step = _box_step(field, path[-1] - step)
        path.append(path[-1] - step)
    return np.array(path[::-1])


def carry_between(
    start: np.ndarray, end: np.ndarray, flow: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The boxes on the len(flow) + 1 frames from `start` to `end`, and how well the two ends agree on each.

    Either end's path drifts off the object as it goes, so their blend only says where to read the flow. The
    steps read there are summed, and what they miss `end` by is spread evenly: steady drift cancels, while
    shake and changes of pace remain.
    """
    along = np.linspace(0, 1, len(flow) + 1)[:, None]
    forward, backward = carry_forward(start, flow), carry_backward(end, flow)
    blend = (1 - along) * forward + along * backward
    path = np.cumsum([start, *map(_box_step, flow, blend)], axis=0)
    path += along * (end - path[-1])
    collapsed = (path[:, 2:] <= path[:, :2]).any(axis=1, keepdims=True)
    return np.where(collapsed, blend, path), iou(forward, backward)


def _box_step(field: np.ndarray, box: np.ndarray) -> np.ndarray:
    """How each edge of `box` moves: the median flow in it, and the stretch between its halves."""
    size = box[2:] - box[:2]
    points = (box[:2] + size * (0.5 + _OFFSETS)) * field.shape[1::-1] - 0.5
    flow = cv2.remap(field, points.astype(np.float32), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
    half = _SAMPLES // 2
    shift = _medians(flow.reshape(-1, 2).T)
    parting = np.array([flow[:, half:, 0] - flow[:, :half, 0], flow[half:, :, 1].T - flow[:half, :, 1].T])
    growth = _TRUST_IN_STRETCH * _medians(parting.reshape(2, -1)) / _HALVES_APART
    growth = np.minimum(np.maximum(growth, -_MOST_STRETCH * size), _MOST_STRETCH * size)
    return np.concatenate([shift - growth / 2, shift + growth / 2])


def _medians(rows: np.ndarray) -> np.ndarray:
    """Of rows of even length. `np.median` takes ten times as long on so few numbers."""
    ordered, middle = np.sort(rows), rows.shape[1] // 2
    return (ordered[:, middle - 1] + ordered[:, middle]) / 2
