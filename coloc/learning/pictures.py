"""A run's keyframes as teaching sees them: pyramids that are read when needed, and boxes known in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from coloc.core.candidates import Keyframe
from coloc.detection.pyramid import Pyramid
from coloc.features.network.parameters import PATCH


class Zoomable(Protocol):
    """See `coloc.footage.closeups.Closeups`."""

    def prepare(self, keyframes: Iterable[Keyframe], zoom: int) -> None: ...

    def levels(self, keyframe: Keyframe, zoom: int) -> Sequence[np.ndarray]: ...

    def size(self, keyframe: Keyframe) -> np.ndarray: ...


class Unzoomed(Zoomable):
    """For a caller that has the keyframes alone."""

    def prepare(self, keyframes: Iterable[Keyframe], zoom: int) -> None:
        if zoom > 1:
            raise ValueError("Zooming needs the footage.")

    def levels(self, keyframe: Keyframe, zoom: int) -> Sequence[np.ndarray]:
        return [keyframe.load()["patches"]]

    def size(self, keyframe: Keyframe) -> np.ndarray:
        return PATCH * np.array(self.levels(keyframe, 1)[0].shape[1::-1])


@dataclass(frozen=True)
class Pyramids:
    closeups: Zoomable
    zoom: int

    def __call__(self, keyframe: Keyframe) -> Pyramid:
        return Pyramid(self.closeups.levels(keyframe, self.zoom))


@dataclass(frozen=True, eq=False)
class Known:
    """What is known of one keyframe, from the user or from an earlier round. Boxes are in fractions."""

    keyframe: Keyframe
    boxes: np.ndarray
    classes: np.ndarray
    looks: np.ndarray
    complete: bool = True
    """Whether the rest is background, the `doubtful` boxes aside."""
    is_given: bool = True
    doubtful: np.ndarray = field(default_factory=lambda: np.empty((0, 4)))


def classes_of(known: Iterable[Known]) -> np.ndarray:
    return np.array([kind for each in known for kind in each.classes], int)


def unfinished(keyframes: Iterable[Keyframe]) -> list[Keyframe]:
    """Those that may hold an instance which the user has not boxed."""
    return [each for each in keyframes if not (each.label and each.label.complete)]
