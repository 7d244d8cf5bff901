"""What passes between a preset and the stages round it: keyframes go in, candidates come out.

Every box here is in fractions (0 to 1) of the picture that the preset was given, which is the upright
picture less any black bars.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from coloc.core.labels import Label

_SMALLEST_HINT = 1e-3

Description = Mapping[str, np.ndarray]
"""What a preset computes from one picture alone, and the cache keeps."""


@dataclass(frozen=True, eq=False)
class Keyframe:
    """A photo, or a frame that is searched for the object. A run lists them in order of source and frame."""

    source: int
    """Index among the run's sources."""
    shot: int
    """Unique within the run. Keyframes of one shot are neighbours in time; a photo is a shot by itself."""
    frame: int
    load: Callable[[], Description]
    """Reads the description from the cache. In a video it also holds `motion`: a small map of how far each
    pixel moves against the camera, in fractions of the picture's longer side per frame."""
    blank: bool = False
    """A flat or black picture, which shows nothing."""
    label: Label | None = None
    """What the user said about this picture."""

    @property
    def hinted_boxes(self) -> np.ndarray:
        """The user's boxes, cut to the picture."""
        boxes = np.empty((0, 4)) if self.label is None else self.label.boxes
        low = boxes[:, :2].clip(0, 1 - _SMALLEST_HINT)
        return np.hstack([low, boxes[:, 2:].clip(low + _SMALLEST_HINT, 1)])

    @property
    def hinted_box(self) -> np.ndarray | None:
        return self.hinted_boxes[0] if self.label and len(self.label.boxes) else None


@dataclass(frozen=True, eq=False)
class Candidates:
    """One keyframe's boxes, at least one, as parallel arrays."""

    boxes: np.ndarray
    """(m, 4)."""
    prior: np.ndarray
    """(m,), above 0 and at most 1: the m of the thesis's (4.3)."""
    features: np.ndarray
    """(m, d), float32."""
    confidence: np.ndarray
    """(m,), 0 to 1: the score that a box gets if it is chosen."""
    presence: float = 1.0
    """The chance, judged from this picture alone, that the object is in it."""
