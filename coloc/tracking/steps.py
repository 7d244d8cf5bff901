"""How a box moves from one frame to the next. Boxes and flow are in fractions of the picture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from coloc.tracking.flow import coarse_flow
from coloc.tracking.matching import corrected_move

# A box's corners are mostly background, so only this much of its width and height is looked at.
_MIDDLE = 0.7
_SAMPLES = 8
_OFFSETS = np.dstack(np.meshgrid(*[np.linspace(-_MIDDLE / 2, _MIDDLE / 2, _SAMPLES)] * 2))
# The two halves of the grid of samples lie this share of the box apart.
_HALVES_APART = _MIDDLE * _SAMPLES / (2 * (_SAMPLES - 1))
# Background in the box looks like stretching too, so only part of what is measured is believed.
_TRUST_IN_STRETCH = 0.5
_MOST_STRETCH = 0.1

_THUMBNAIL_SIDE = 128


@dataclass(frozen=True, eq=False)
class Step:
    """Two neighbouring frames as thumbnails, and the coarse flow from the first to the second.

    Flow loses an object that is small, or moves by much of its own size, so the thumbnails check it.
    """

    flow: np.ndarray
    before: np.ndarray
    after: np.ndarray

    def leaving(self, box: np.ndarray) -> np.ndarray:
        """How each edge moves of a box on the first frame."""
        return corrected_move(self.before, self.after, box, _flow_of_edges(self.flow, box))

    def arriving(self, box: np.ndarray) -> np.ndarray:
        """How each edge has moved of a box on the second frame."""
        # The flow is known where the box was, not where it is: guess that place, then look there.
        move = _flow_of_edges(self.flow, box - _flow_of_edges(self.flow, box))
        return -corrected_move(self.after, self.before, box, -move)


def measure_steps(greys: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
    """The steps along a run of small grey frames, as arrays for the cache."""
    size = _THUMBNAIL_SIDE, _THUMBNAIL_SIDE
    thumbnails = [cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in greys]
    return {"flow": coarse_flow(greys).astype(np.float16), "thumbnails": np.array(thumbnails)}


def as_steps(measured: Mapping[str, np.ndarray]) -> list[Step]:
    thumbnails = measured["thumbnails"]
    return list(map(Step, measured["flow"].astype(np.float32), thumbnails, thumbnails[1:]))


def _flow_of_edges(field: np.ndarray, box: np.ndarray) -> np.ndarray:
    """The median flow in the box, and the stretch between its halves."""
    size, half = box[2:] - box[:2], _SAMPLES // 2
    points = ((box[:2] + size * (0.5 + _OFFSETS)) * field.shape[1::-1] - 0.5).astype(np.float32)
    flow = cv2.remap(field, points[..., 0], points[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    across, down = flow[..., 0].T, flow[..., 1]
    shift = _medians(across, down)
    stretch = _medians(across[half:] - across[:half], down[half:] - down[:half]) / _HALVES_APART
    growth = (_TRUST_IN_STRETCH * stretch).clip(-_MOST_STRETCH * size, _MOST_STRETCH * size)
    return np.concatenate([shift - growth / 2, shift + growth / 2])


def _medians(*samples: np.ndarray) -> np.ndarray:
    """Of arrays of one even size. `np.median` takes ten times as long on so few numbers."""
    ordered, middle = np.sort(np.reshape(samples, (len(samples), -1))), samples[0].size // 2
    return (ordered[:, middle - 1] + ordered[:, middle]) / 2
