"""What part of a picture shows anything: black bars, blank frames and title cards."""

import cv2
import numpy as np

_BAR_LEVEL = 24  # video black is 16 where the range was mislabelled
_BAR_NOISE = 6


def content_box(picture: np.ndarray) -> np.ndarray:
    """The box inside any black bars, as x0, y0, x1, y1 in fractions of an RGB or grey picture.

    Bars are flat and black from edge to edge, come in pairs of about one width, and end at a straight
    edge. A night scene or an object on a black ground fails one of these, and is left whole.
    """
    height, width = picture.shape[:2]
    top, bottom = _between_bars(picture)
    left, right = _between_bars(picture[top:bottom].swapaxes(0, 1))
    if (top, bottom) == (0, height) and (left, right) != (0, width):  # bars on all four sides
        top, bottom = _between_bars(picture[:, left:right])
    return np.array([left / width, top / height, right / width, bottom / height])


def _between_bars(picture: np.ndarray) -> tuple[int, int]:
    """The rows between a bar at the top and one at the bottom; all rows if there is no such pair."""
    height = len(picture)
    whole = 0, height
    ground = max(np.median(picture[0]), np.median(picture[-1]))
    if ground > _BAR_LEVEL:
        return whole
    lit = (_grey(picture) > ground + _BAR_NOISE).mean(axis=1)
    rows = np.flatnonzero(lit > 0.5)
    if len(rows) == 0:
        return whole
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    if abs(top - (height - bottom)) > 0.02 * height + 2 or min(top, height - bottom) < 2:
        return whole
    if max(lit[: top - 1].max(), lit[bottom + 1 :].max()) > 0.02:
        return whole
    return top, bottom


def is_blank(picture: np.ndarray) -> bool:
    """Whether an RGB or grey picture is flat, or so dark that it shows nothing."""
    return bool(np.ptp(cv2.blur(_grey(picture), (3, 3))) < 12)


def _grey(picture: np.ndarray) -> np.ndarray:
    return picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
