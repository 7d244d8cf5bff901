"""Recognising a title card: plain lettering on a smooth ground, and nothing else.

Every test errs towards "no", since a picture that is taken for a title loses its box.
"""

import cv2
import numpy as np

_GROUND_NOISE = 8  # grey levels
_FAINTEST_INK = 40
_STRIDE = 4  # between the pixels that the ground is judged by
_MOST_MARKS = 2000
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def is_title_card(picture: np.ndarray) -> bool:
    colours = np.atleast_3d(picture)
    ground = _smooth_ground(colours)
    if ground is None:
        return False
    offset = colours - ground
    shade = np.abs(offset @ _LUMA if offset.shape[2] == 3 else offset[..., 0])  # codecs keep it sharp
    if shade.max() < _FAINTEST_INK:
        return False
    ink = (shade > 0.5 * shade.max()).astype(np.uint8)
    distance = cv2.distanceTransform(1 - ink, cv2.DIST_C, 3)
    faint = max(2 * _GROUND_NOISE, 0.12 * shade.max())
    # Compression leaves a halo round letters, and a wider one in colour.
    other = (shade > faint) & (distance > 3) | (np.abs(offset).max(axis=2) > 2 * faint) & (distance > 8)
    return bool(other.sum() <= 0.03 * ink.sum()) and _is_lettering(ink, shade)


def _smooth_ground(colours: np.ndarray) -> np.ndarray | None:
    """The flat colour, gradient or vignette that most of the picture shows; None if there is none."""
    height, width, channels = colours.shape
    sample = np.ascontiguousarray(colours[::_STRIDE, ::_STRIDE])
    roughness = cv2.morphologyEx(sample[..., channels // 2], cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    on_ground = roughness.ravel() <= 1.5 * _GROUND_NOISE
    if on_ground.mean() < 0.4:
        return None
    y, x = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij", sparse=True)
    terms = np.broadcast_arrays(1.0, x, y, x * x, x * y, y * y)
    sampled_terms = np.stack([term[::_STRIDE, ::_STRIDE].ravel() for term in terms], axis=1)
    values = sample.reshape(-1, channels)
    for _ in range(3):  # the insides of thick strokes are smooth too, and drop out on the way
        known = sampled_terms[on_ground]
        weights = np.linalg.lstsq(known.T @ known, known.T @ values[on_ground])[0]
        error = np.abs(values - sampled_terms @ weights).max(axis=1)
        on_ground = error <= max(_GROUND_NOISE, np.median(error))
    if (error <= _GROUND_NOISE).mean() < 0.6:
        return None
    return np.stack(terms, axis=2, dtype=np.float32) @ weights.astype(np.float32)


def _is_lettering(ink: np.ndarray, shade: np.ndarray) -> bool:
    """Whether the ink is thin-stroked marks of one shade, which differ in shape and stand in lines."""
    count, labels, marks, _ = cv2.connectedComponentsWithStats(ink)
    if count > _MOST_MARKS:
        return False
    depth = cv2.distanceTransform(np.pad(ink, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    half_stroke = np.zeros(count)
    np.maximum.at(half_stroke, labels[ink > 0].astype(int), depth[ink > 0])
    _, top, width, height, area = marks[1:].T
    is_thin = half_stroke[1:] <= 0.25 * height + 1
    has_letter_size = (height >= 4) & (height <= 0.4 * len(ink)) & (width <= 6 * height)  # letters may touch
    is_whole = (top > 0) & (top + height < len(ink))  # the picture's edge puts anything on one line
    letters = marks[1:][is_thin & has_letter_size & is_whole]
    _, _, width, _, letter_area = letters[_stand_in_line(letters)].T
    if len(letter_area) < 3 or letter_area.sum() < 0.7 * area.sum():  # the rest: dots, accents and rules
        return False
    are_alike = np.ptp(letter_area) < 0.1 * letter_area.max() and np.ptp(width) <= 0.1 * width.max()
    return not are_alike and _is_one_shade(shade[depth >= 2])  # a row of like things is not a word


def _stand_in_line(marks: np.ndarray) -> np.ndarray:
    """Which marks have a close neighbour of like height, with its foot or its head level with theirs."""
    left, top, width, height, _ = marks.T
    taller, shorter = np.maximum.outer(height, height), np.minimum.outer(height, height)
    gap = np.maximum.outer(left, left) - np.minimum.outer(left + width, left + width)
    step = np.minimum(*(np.abs(np.subtract.outer(edge, edge)) for edge in (top, top + height)))
    is_next = (gap >= -0.3 * shorter) & (gap <= 2.5 * taller)  # italics overlap a little
    beside = is_next & (taller <= 2 * shorter) & (step <= np.maximum(1, 0.06 * taller))
    np.fill_diagonal(beside, False)
    return beside.any(axis=1)


def _is_one_shade(insides: np.ndarray) -> bool:
    """Judged by the insides of strokes. Small print has none, and passes."""
    return len(insides) < 20 or bool((np.abs(insides / np.median(insides) - 1) <= 0.2).mean() >= 0.9)
