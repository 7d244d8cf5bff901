"""What part of a picture shows anything: black bars and blank frames."""

import cv2
import numpy as np

from coloc.media.frame import shrunk
from coloc.media.titles import is_title_card

_BLACK = 24  # video black is 16 where the range was mislabelled
_NOISE = 10


def content_box(picture: np.ndarray) -> np.ndarray:
    """The box inside any black bars, as x0, y0, x1, y1 in fractions of an RGB or grey picture.

    Bars are flat and black, come in pairs of about one width, and end at a straight edge that crosses the
    picture. A night scene, a title or an object on black fails one of these, and is left whole.
    """
    whole = np.array([0.0, 0.0, 1.0, 1.0])
    height, width = picture.shape[:2]
    if min(height, width) < 16 or (corners := picture[:: height - 1, :: width - 1]).max() > _BLACK:
        return whole
    brightest = picture if picture.ndim == 2 else np.maximum.reduce(cv2.split(picture))
    lit = (brightest > int(corners.min()) + _NOISE).view(np.uint8)
    lit_columns, lit_rows = (np.flatnonzero(_lit_share(lit, axis) > 0.02) for axis in (0, 1))
    if not len(lit_columns) or not len(lit_rows):
        return whole
    x0, x1, y0, y1 = lit_columns[0], lit_columns[-1] + 1, lit_rows[0], lit_rows[-1] + 1

    top, bottom = _between_bars(_lit_share(lit[:, x0:x1], axis=1))
    left, right = _between_bars(_lit_share(lit[y0:y1], axis=0))
    if cv2.mean(lit[top:bottom, left:right])[0] < 0.6:  # lettering on black
        return whole
    box = np.array([left / width, top / height, right / width, bottom / height])
    spans_x, spans_y = x1 - x0 > 0.9 * (right - left), y1 - y0 > 0.9 * (bottom - top)
    if top and left:  # bars on all four sides, unless it is a small oblong thing on black
        return box if (box[2:] - box[:2]).prod() >= 0.4 and spans_x and spans_y else whole
    return box if (spans_x if top else spans_y) else whole


def _lit_share(lit: np.ndarray, axis: int) -> np.ndarray:
    return cv2.reduce(lit, axis, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel() / lit.shape[axis]


def _between_bars(shares: np.ndarray) -> tuple[int, int]:
    """From each line's share of lit pixels, the lines between a pair of bars; all lines if there is none."""
    length = len(shares)
    first, second = _bar_width(shares), _bar_width(shares[::-1])
    if first and second and abs(first - second) <= 0.04 * length + 2 and first + second < 0.85 * length:
        return first, length - second
    # Where the scene is dark along one bar, the other bar shows where it ends.
    for width, opposite in (first, shares[::-1]), (second, shares):
        if 0 < width < 0.42 * length and opposite[: width - 1].max() <= 0.02:
            return width, length - width
    return 0, length


def _bar_width(shares: np.ndarray) -> int:
    """The lines before a straight edge, or 0. Subtitles and logos may light a little of them."""
    steps = shares[3:] - shares[:-3]  # an edge that was scaled or compressed is three lines wide
    edges = np.flatnonzero((steps > 0.35) & (shares[3:] > 0.5))
    if not len(edges):
        return 0
    start = int(edges[0])
    width = start + int(np.argmax(shares[start : start + 4] > shares[start] + steps[start] / 2))
    is_bar = width >= 2 and shares[0] <= 0.02 and shares[: start + 1].mean() < 0.1
    return width if is_bar else 0


def is_blank(picture: np.ndarray) -> bool:
    """Whether an RGB or grey picture shows no object: it is flat, nearly black, or a plain title card."""
    return _is_flat_or_black(picture) or is_title_card(picture)


def _is_flat_or_black(picture: np.ndarray) -> bool:
    if cv2.meanStdDev(picture[::8, ::8])[1].max() > _BLACK:  # spares nearly every picture the shrinking
        return False
    size = shrunk((picture.shape[1], picture.shape[0]), 160)
    grainless = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    ranges = [cv2.minMaxLoc(channel)[:2] for channel in cv2.split(grainless)]
    return all(high - low <= _NOISE or high <= _BLACK for low, high in ranges)
