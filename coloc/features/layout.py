"""A feature for each box that tells one whole object from a part of it, two of them, or one with a halo."""

import numpy as np

from coloc.features.patches import coverage, overlaps, unit_length

CELLS = 4
LAYOUT_WEIGHT, CONTRAST_WEIGHT, SHAPE_WEIGHT = 1.0, 0.3, 0.15
LOG_ASPECTS = np.linspace(-2, 2, 17)


def box_features(coordinates: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Unit vectors, from patch `coordinates` of shape (rows, columns, d).

    Their parts: how a grid of cells differs from the box's mean, how that mean differs from the box's
    surroundings, and the box's shape.
    """
    rows, columns, _ = coordinates.shape
    flat = coordinates.reshape(rows * columns, -1)
    sides = boxes[:, 2:] - boxes[:, :2]
    lines = boxes[:, :2, None] + sides[..., None] * np.linspace(0, 1, CELLS + 1)
    across = overlaps(lines[:, 0, :-1], lines[:, 0, 1:], columns)
    down = overlaps(lines[:, 1, :-1], lines[:, 1, 1:], rows)
    strips = (_shares(down) @ coordinates.reshape(rows, -1)).reshape(len(boxes), CELLS, columns, -1)
    cells = (_shares(across)[:, None] @ strips).reshape(len(boxes), CELLS**2, -1)
    mean = cells.mean(axis=1)

    margin = np.maximum(0.1 * sides, (1.5 / columns, 1.5 / rows))
    ring = coverage(boxes + np.hstack([-margin, margin]), (rows, columns)) - coverage(boxes, (rows, columns))
    log_aspect = np.log(sides[:, 0] * columns / (sides[:, 1] * rows)).clip(LOG_ASPECTS[0], LOG_ASPECTS[-1])
    parts = (
        (LAYOUT_WEIGHT, (cells - mean[:, None]).reshape(len(boxes), -1)),
        (CONTRAST_WEIGHT, mean - _shares(ring.reshape(len(boxes), -1)) @ flat),
        (SHAPE_WEIGHT, np.exp(-8 * (log_aspect[:, None] - LOG_ASPECTS) ** 2)),
    )
    return unit_length(
        np.hstack([weight**0.5 * unit_length(part) for weight, part in parts], dtype=np.float32)
    )


def _shares(weights: np.ndarray) -> np.ndarray:
    return weights / (weights.sum(axis=-1, keepdims=True) + 1e-9)
