"""Recognising a title card: lines of plain text on a flat ground, and nothing else.

Every test errs towards "no", since a picture that is taken for a title loses its box.
"""

import cv2
import numpy as np

_GROUND_NOISE = 8


def is_title_card(picture: np.ndarray) -> bool:
    colours = np.atleast_3d(picture)
    sample = colours[::4, ::4].reshape(-1, colours.shape[2]).astype(np.int16)
    ground = np.median(sample, axis=0)
    if (np.abs(sample - ground).max(axis=1) <= _GROUND_NOISE).mean() < 0.7:
        return False
    offset = colours.astype(np.float32) - ground.astype(np.float32)
    strength = np.abs(offset).max(axis=2)
    if strength.max() < 40:
        return False
    ink = (strength > 0.4 * strength.max()).astype(np.uint8)
    beside_ink = cv2.dilate(ink, np.ones((9, 9), dtype=np.uint8)) > 0
    if (strength[~beside_ink] > max(2 * _GROUND_NOISE, 0.1 * strength.max())).sum() > 0.03 * ink.sum():
        return False  # something fainter than the text is there too

    bands = _runs(ink.any(axis=1))
    lines = [rows for rows in bands if _is_line_of_text(ink[rows], offset[rows], len(picture))]
    return bool(sum(ink[rows].sum() for rows in lines) >= 0.9 * ink.sum())  # the rest: accents and rules


def _runs(flags: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def _is_line_of_text(ink: np.ndarray, offset: np.ndarray, picture_height: int) -> bool:
    """Several thin-stroked marks of one colour, close together, that stand on one baseline."""
    height = len(ink)
    if not 5 <= height <= 0.35 * picture_height:
        return False
    marks = cv2.connectedComponentsWithStats(ink)[2][1:]
    letters = marks[marks[:, cv2.CC_STAT_HEIGHT] >= 0.4 * height]
    columns = np.flatnonzero(ink.any(axis=0))
    length = columns[-1] - columns[0] + 1
    if len(letters) < 3 or length < 1.8 * height or len(columns) < 0.55 * length:
        return False
    widths, areas = letters[:, cv2.CC_STAT_WIDTH], letters[:, cv2.CC_STAT_AREA]
    if areas.sum() < 0.8 * ink.sum() or np.median(widths) > 2.5 * height:
        return False
    feet = letters[:, cv2.CC_STAT_TOP] + letters[:, cv2.CC_STAT_HEIGHT]
    on_baseline = np.abs(feet - np.median(feet)) <= max(1, 0.06 * height)
    depth = cv2.distanceTransform(np.pad(ink, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    if on_baseline.mean() < 0.6 or depth.max() > 0.17 * height + 1:
        return False
    are_alike = np.ptp(areas) < 0.1 * areas.max() and np.ptp(widths) <= 0.1 * widths.max()
    return not are_alike and _is_one_colour(offset[depth >= 2])  # a row of like things is not a word


def _is_one_colour(colours: np.ndarray) -> bool:
    """Judged by the insides of strokes. Small print has none, and passes."""
    if len(colours) < 20:
        return True
    usual = np.median(colours, axis=0)
    return bool((np.abs(colours - usual).max(axis=1) <= 0.2 * np.abs(usual).max()).mean() >= 0.9)
