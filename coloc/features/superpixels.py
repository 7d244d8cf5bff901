"""Superpixels, which move the edges of a coarse map of patches onto the picture's own."""

from dataclasses import dataclass

import cv2
import numpy as np

COLOUR_REACH = 3.0
LIGHT_REACH = 4.5
"""How far apart in Lab two superpixels may be and still share their values."""
REACH = 10.0
"""The same for their centres, in pixels of the superpixel picture."""
SNAPPING = 0.55
"""The rest of the map stays as it was, for objects of the colour of their ground."""
SHARPENING = 0.4


@dataclass(frozen=True, eq=False)
class Superpixels:
    labels: np.ndarray
    traits: np.ndarray
    """(count, 5): each one's mean L, a, b, x and y."""

    def snap(self, heat: np.ndarray) -> np.ndarray:
        """`heat` at the size of `labels`, averaged over neighbouring superpixels of one colour."""
        heat = heat + SHARPENING * (heat - cv2.GaussianBlur(heat, (0, 0), 1.5))
        smooth = cv2.resize(heat, self.labels.shape[::-1], interpolation=cv2.INTER_LINEAR)
        labels = self.labels.ravel().astype(np.intp)
        totals = np.column_stack([np.bincount(labels, smooth.ravel()), np.bincount(labels)])
        points = self.traits / np.array([LIGHT_REACH, COLOUR_REACH, COLOUR_REACH, REACH, REACH], np.float32)
        halves = np.vecdot(points, points) / 2
        # Far pairs stop at e^-30, because smaller float32 numbers are slow to multiply.
        kinship = np.exp(np.maximum(points @ points.T - halves - halves[:, None], -30))
        sums, sizes = totals.T.astype(np.float32) @ kinship
        return SNAPPING * (sums / sizes)[labels].reshape(smooth.shape) + (1 - SNAPPING) * smooth


def find_superpixels(picture: np.ndarray) -> Superpixels:
    """Those of an RGB picture."""
    from coloc.features.segmentation import segment  # It loads numba, which start-up does without.

    lab = cv2.cvtColor(picture, cv2.COLOR_RGB2Lab)
    labels = segment(lab, scale=40.0, smallest=10)
    return Superpixels(labels.astype(np.uint16), _traits(lab, labels))


def _traits(lab: np.ndarray, labels: np.ndarray) -> np.ndarray:
    y, x = np.indices(labels.shape)
    channels = lab[..., 0] / 2.55, lab[..., 1] - 128.0, lab[..., 2] - 128.0, x, y
    sums = np.column_stack([np.bincount(labels.ravel(), channel.ravel()) for channel in channels])
    return (sums / np.bincount(labels.ravel())[:, None]).astype(np.float32)
