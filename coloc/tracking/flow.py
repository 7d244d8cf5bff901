"""Optical flow between neighbouring frames, and the motion in it that is not the camera's.

The flow is Kroeger et al.'s, "Fast Optical Flow using Dense Inverse Search". Frames are small grey uint8
pictures, about 320 pixels on their longer side.
"""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

# Dense Inverse Search needs room for a patch at its coarsest scale.
_SMALLEST_SIDE = 48
_COARSE_SIDE = 40
_MOTION_SIDE = 80
_CAMERA_SAMPLES_SIDE = 32
# Pixels by which a point may miss the camera's homography and still count as background.
_CAMERA_TOLERANCE = 1.0
_CAMERA_TRIALS = 300
# Re-encoding a repeated frame changes no region of it by more than this many grey levels.
_REPEAT_DIFFERENCE = 3


def coarse_flow(frames: Sequence[np.ndarray]) -> np.ndarray:
    """(len(frames) - 1, 40, 40, 2): how each frame moves on to the next, in fractions of its sides."""
    search = _dense_inverse_search(finest_scale=2)
    search.setVariationalRefinementIterations(0)  # It takes two fifths of the time, and boxes gain nothing.
    fields = np.empty((len(frames) - 1, _COARSE_SIDE, _COARSE_SIDE, 2), np.float32)
    for field, (first, second) in zip(fields, pairwise(frames), strict=True):
        flow = _optical_flow(search, first, second)
        field[:] = cv2.resize(flow, field.shape[:2], interpolation=cv2.INTER_AREA) / first.shape[::-1]
    return fields


def motion_map(previous: np.ndarray | None, current: np.ndarray, following: np.ndarray | None) -> np.ndarray:
    """A small float32 map of how far each pixel moves against the camera, in fractions of the longer side.

    Background that the object is about to cover has wrong flow towards one neighbour only, so the smaller
    of the two residuals counts. A neighbour that is None, or repeats `current`, is left out.
    """
    search = _dense_inverse_search(finest_scale=1)
    residuals = [
        _against_camera(_optical_flow(search, current, neighbour))
        for neighbour in (previous, following)
        if neighbour is not None and not is_repeat(current, neighbour)
    ]
    speed = np.min(residuals, axis=0) if residuals else np.zeros(current.shape, np.float32)
    return shrink(speed, _MOTION_SIDE) / np.float32(max(current.shape))


def is_repeat(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two frames are one picture, as when a video's rate was raised by repeating frames."""
    if first.shape != second.shape:
        return False
    return bool(shrink(cv2.absdiff(first, second), _MOTION_SIDE).max() <= _REPEAT_DIFFERENCE)


def shrink(field: np.ndarray, longest_side: int) -> np.ndarray:
    """`field` averaged down to `longest_side`, and never enlarged."""
    height, width = field.shape[:2]
    scale = min(longest_side / max(height, width), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return cv2.resize(field, size, interpolation=cv2.INTER_AREA)


def _dense_inverse_search(finest_scale: int) -> cv2.DISOpticalFlow:
    """Works on frames halved `finest_scale` times. One halving fewer costs four times as much."""
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    search.setFinestScale(finest_scale)
    return search


def _optical_flow(search: cv2.DISOpticalFlow, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(height, width, 2): the x and y pixels by which each pixel of `first` moves on its way to `second`."""
    height, width = first.shape
    if second.shape != first.shape:
        second = cv2.resize(second, (width, height), interpolation=cv2.INTER_AREA)
    if min(height, width) < _SMALLEST_SIDE:
        padding = ((0, max(_SMALLEST_SIDE - height, 0)), (0, max(_SMALLEST_SIDE - width, 0)))
        first, second = np.pad(first, padding, mode="edge"), np.pad(second, padding, mode="edge")
    first, second = np.ascontiguousarray(first), np.ascontiguousarray(second)
    return search.calc(first, second, None)[:height, :width]  # type: ignore[call-overload]


def _against_camera(flow: np.ndarray) -> np.ndarray:
    """The length of what is left of `flow` without the homography that most of the picture follows."""
    height, width = flow.shape[:2]
    pixels = np.dstack(np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)))
    moved = pixels + flow
    step = max(max(height, width) // _CAMERA_SAMPLES_SIDE, 1)
    grid = np.s_[step // 2 :: step, step // 2 :: step]
    starts, ends = pixels[grid].reshape(-1, 2), moved[grid].reshape(-1, 2)
    # OpenCV seeds its RANSAC afresh on each call, so the answer depends on the flow alone.
    camera = None
    if len(starts) > 4:
        camera, _ = cv2.findHomography(starts, ends, cv2.RANSAC, _CAMERA_TOLERANCE, maxIters=_CAMERA_TRIALS)
    if camera is None:
        residual = flow - np.median(flow, axis=(0, 1))
    else:
        residual = moved - cv2.perspectiveTransform(pixels, camera)
    return np.minimum(np.sqrt(residual[..., 0] ** 2 + residual[..., 1] ** 2), max(height, width))
