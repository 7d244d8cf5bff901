"""What finds the instances on a keyframe, and the cache of what it found."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

import numpy as np

from coloc.core.detections import Detections
from coloc.detection.detector import Detector
from coloc.features.network.parameters import PATCH
from coloc.features.tiles import zoomed_grid
from coloc.footage.entries import DamagedEntry, digest, read_entry, write_entry

VERSION = 3
"""Raise it whenever the same detector would find other boxes."""
_FRAMES_PER_ENTRY = 200


class Finder(Protocol):
    """It can be pickled, and several threads may call it at once."""

    @property
    def key(self) -> str:
        """Changes whenever it would give something else."""

    @property
    def class_names(self) -> tuple[str, ...]: ...

    @property
    def zoom(self) -> int: ...

    @property
    def longest_side(self) -> int:
        """It has no use for a larger picture."""

    def __call__(self, picture: np.ndarray) -> Detections:
        """Every instance in a uint8 RGB picture, however faint, in fractions of it."""


@dataclass(frozen=True)
class DetectorFinder:
    detector: Detector
    key: str
    weights: Path | None
    every_tile: bool

    @classmethod
    def load(cls, path: Path, weights: Path | None, every_tile: bool) -> Self:
        detector, content = Detector.load(path), hashlib.sha256(path.read_bytes()).hexdigest()
        return cls(detector, f"detector-{content}-{VERSION}-{every_tile}", weights, every_tile)

    @property
    def class_names(self) -> tuple[str, ...]:
        return self.detector.class_names

    @property
    def zoom(self) -> int:
        return self.detector.zoom

    @property
    def longest_side(self) -> int:
        return PATCH * max(zoomed_grid(1, 2, self.zoom))

    def __call__(self, picture: np.ndarray) -> Detections:
        found = self.detector.detect(picture, 0, weights=self.weights, every_tile=self.every_tile)
        return found.moved(1 / np.array(picture.shape[1::-1]))


@dataclass(frozen=True)
class FoundCache:
    """A finder's answers on one source's keyframes. They serve any `--every` and `--min-score`."""

    folder: Path
    finder: Finder

    def get(self, frame: int) -> Detections | None:
        keyframes, rows = self._read(frame)
        if frame not in keyframes:
            return None
        own = rows[rows[:, 0] == frame]
        return Detections(own[:, 1:5], own[:, 5], own[:, 6], class_names=self.finder.class_names)

    def put(self, frame: int, found: Detections) -> None:
        keyframes, rows = self._read(frame)
        if frame not in keyframes:
            own = np.column_stack([np.full(len(found), frame), found.xyxy, found.scores, found.classes])
            arrays = {"keyframes": np.append(keyframes, frame), "rows": np.vstack([rows, own])}
            write_entry(self._path(frame), arrays)

    def _read(self, frame: int) -> tuple[np.ndarray, np.ndarray]:
        """The keyframes in this frame's entry, and a row of frame, box, score and class for each instance."""
        try:
            entry = read_entry(self._path(frame))
        except DamagedEntry:
            return np.empty(0, int), np.empty((0, 7))
        return entry["keyframes"], entry["rows"]

    def _path(self, frame: int) -> Path:
        return self.folder / f"found-{digest(self.finder.key)}-{frame // _FRAMES_PER_ENTRY}.h5"
