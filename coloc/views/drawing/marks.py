"""The box of a one-box run, on one picture."""

import cv2
import numpy as np

from coloc.core.detections import Detections
from coloc.views.classes import GREEN
from coloc.views.drawing.lettering import INK

_FONT = cv2.FONT_HERSHEY_SIMPLEX


def draw_detections(picture: np.ndarray, found: Detections, tags: bool = True) -> np.ndarray:
    """Draw boxes, given in pixels, on an RGB picture in place, and return the picture."""
    for box, score in zip(found.xyxy, found.scores, strict=True):
        _draw_box(picture, box, f"{score:.2f}" if tags else None)
    return picture


def _draw_box(picture: np.ndarray, box: np.ndarray, label: str | None) -> None:
    """The line has a dark rim, so it shows on any ground."""
    height, width = picture.shape[:2]
    x0, y0, x1, y1 = (int(value) for value in np.rint(np.clip(box, 0, [width, height] * 2)))
    line = max(2, round(max(width, height) / 320))
    corners = (x0, y0), (max(x0, x1 - 1), max(y0, y1 - 1))
    cv2.rectangle(picture, *corners, INK, line + 2)
    cv2.rectangle(picture, *corners, GREEN, line)
    if label:
        _draw_tag(picture, label, x0 - line // 2, y0, line)


def _draw_tag(picture: np.ndarray, label: str, x: int, y: int, line: int) -> None:
    """The tag stands on the box's corner, or hangs inside it at the top of the picture."""
    scale, weight = 0.2 * line, max(1, line // 3)
    (text_width, text_height), _ = cv2.getTextSize(label, _FONT, scale, weight)
    width, height = text_width + 2 * line, text_height + 2 * line
    left = max(0, min(x, picture.shape[1] - width))
    top = y - height if y >= height else y
    cv2.rectangle(picture, (left, top), (left + width, top + height), GREEN, cv2.FILLED)
    cv2.putText(picture, label, (left + line, top + height - line), _FONT, scale, INK, weight, cv2.LINE_AA)
