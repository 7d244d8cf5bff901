"""A window: a part of a picture, described by the backbone at the scale that suits one object."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from coloc.core.boxes import centre, side, within
from coloc.features.colours import colour_shares
from coloc.features.dinov2 import Backbone, patch_grid, resize
from coloc.features.patches import unit_length

WINDOW_PATCHES = 169
CONTEXT = 2.2
"""How much a window is wider and taller than its object, in the object's sides."""
SQUARING = 0.3
"""Windows are stretched so as to make a thin object squarer, by this power, or it would fill few patches."""
COLOUR_WEIGHT, CONSTANT = 0.6, 0.5
_PIXELS_A_PATCH = 4


@dataclass(frozen=True, eq=False)
class ZoomedWindow:
    region: np.ndarray
    """Its box in the picture."""
    features: np.ndarray
    """(rows, columns, 384), each of length 1."""
    traits: np.ndarray
    """The features, the colours that tell look-alikes apart, and a constant."""

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns, _ = self.features.shape
        return rows, columns

    def fractions(self, boxes: np.ndarray) -> np.ndarray:
        return within(boxes, self.region)

    def pixels(self, fractions: np.ndarray) -> np.ndarray:
        low, high = np.tile(self.region.reshape(2, 2), 2)
        return low + fractions * (high - low)


@dataclass(frozen=True, eq=False)
class Lens:
    """Cuts the windows for one object."""

    backbone: Backbone
    stretch: np.ndarray
    """A patch's width and height, in proportion."""

    @classmethod
    def for_box(cls, backbone: Backbone, box: np.ndarray) -> Self:
        return cls(backbone, ((box[2:] - box[:2]) / side(box)).clip(1 / 3, 3) ** (2 * SQUARING))

    def round(
        self, picture: np.ndarray, box: np.ndarray, widened: float = 1, patches: int = WINDOW_PATCHES
    ) -> ZoomedWindow:
        """The window round `box`, pushed into the picture."""
        size, sides = np.array(picture.shape[1::-1]), box[2:] - box[:2]
        sides = (widened * (sides + CONTEXT * side(box) * (sides / side(box)) ** SQUARING)).clip(2, size)
        low = (centre(box) - sides / 2).clip(0, size - sides)
        return self._on(picture, np.rint([*low, *low + sides]).astype(int), patches)

    def whole(self, picture: np.ndarray, patches: int) -> ZoomedWindow:
        return self._on(picture, np.array([0, 0, *picture.shape[1::-1]]), patches)

    def _on(self, picture: np.ndarray, region: np.ndarray, patches: int) -> ZoomedWindow:
        part = np.ascontiguousarray(picture[region[1] : region[3], region[0] : region[2]])
        rows, columns = patch_grid(part.shape[0] / self.stretch[1], part.shape[1] / self.stretch[0], patches)
        features = unit_length(self.backbone(part, rows, columns).patches)
        shares = colour_shares(resize(part, _PIXELS_A_PATCH * columns, _PIXELS_A_PATCH * rows))
        colours = np.sqrt(
            shares.reshape(rows, _PIXELS_A_PATCH, columns, _PIXELS_A_PATCH, -1).mean(axis=(1, 3))
        )
        traits = [features, COLOUR_WEIGHT * unit_length(colours), np.full((rows, columns, 1), CONSTANT)]
        return ZoomedWindow(region, features, np.concatenate(traits, axis=-1, dtype=np.float32))
