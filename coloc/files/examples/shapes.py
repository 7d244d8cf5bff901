"""The upright box round each shape that labelling tools draw. Angles are degrees, clockwise."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coloc.core.labels import Box


def numbers(values: Any) -> list[float]:
    """Empty unless it is a list of finite numbers, or of their texts."""
    try:
        found = [float(value) for value in values] if isinstance(values, list) else []
    except (TypeError, ValueError, OverflowError):
        return []
    return found if np.isfinite(found).all() else []


def enclose_points(points: Sequence[float]) -> Box:
    """Given as x, y, x, y."""
    return min(points[::2]), min(points[1::2]), max(points[::2]), max(points[1::2])


def enclose_rectangle(box: Box, angle: float, pivot: tuple[float, float] | None = None) -> Box:
    """It is turned about `pivot`, or about its middle."""
    if not angle:
        return box
    x0, y0, x1, y1 = box
    about = complex(*pivot) if pivot else complex(x0 + x1, y0 + y1) / 2
    corners = np.array([x0, x0, x1, x1]) + 1j * np.array([y0, y1, y0, y1])
    return enclose_points((about + (corners - about) * np.exp(1j * np.radians(angle))).view(float).tolist())


def enclose_ellipse(x: float, y: float, across: float, down: float, angle: float) -> Box:
    """From its middle and its two radii."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    width, height = np.hypot([across * cos, across * sin], [down * sin, down * cos]).tolist()
    return x - width, y - height, x + width, y + height
