"""One source's boxes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import singledispatch
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coloc.core.detections import Detections
from coloc.core.errors import InputError
from coloc.core.instances import Instances

KINDS = ("photo", "video", "frames")


class Tally(NamedTuple):
    """A source's instances, counted by class."""

    class_names: tuple[str, ...]
    boxes: np.ndarray
    objects: np.ndarray
    """Distinct ids. Each counts for the class that it first had."""

    @classmethod
    def of(cls, found: Detections, known_ids: int = -1) -> "Tally":
        """Ids up to `known_ids` are not counted as objects."""
        ids, first = np.unique(found.ids, return_index=True)
        classes = found.classes, found.classes[first[ids > known_ids]]
        boxes, objects = (np.bincount(each, minlength=len(found.class_names)) for each in classes)
        return cls(found.class_names, boxes, objects)


class Part(NamedTuple):
    """A track's arrays over a run of its frames."""

    frames: range
    times: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray
    sizes: np.ndarray
    instances: Instances | None


@dataclass(eq=False)
class Track:
    """One source's boxes, as parallel arrays over its n decoded frames. A photo has one frame.

    Numbers are rounded as in boxes.csv, so a result is the same before saving and after loading.
    """

    source: str
    kind: str
    """One of photo, video, or frames for a folder of them."""
    path: Path
    times: np.ndarray
    """(n,), seconds; NaN for photos and frame folders."""
    boxes: np.ndarray
    """(n, 4): x0, y0, x1, y1 in pixels of the upright picture; NaN where the object is absent."""
    scores: np.ndarray
    """(n,), 0 to 1."""
    sizes: np.ndarray
    """(n, 2): width and height of the upright picture."""
    keyframes: np.ndarray
    """The frames that the run searched. The others have their boxes from tracking."""
    cuts: np.ndarray
    """The first frame of each shot after the first."""
    fingerprint: str | None = None
    """A hash of the source as the run read it, if known."""
    instances: Instances | None = None
    """Every instance, if the run looked for all. `boxes` then has the best of each frame.

    Its form may change in a later release: programs read it through `detections`.
    """

    def __post_init__(self) -> None:
        self.path = Path(self.path).absolute()
        self.times = np.asarray(self.times, dtype=float).round(6)
        self.boxes = np.asarray(self.boxes, dtype=float).round(2)
        self.scores = np.asarray(self.scores, dtype=float).round(4)
        self.sizes = np.asarray(self.sizes, dtype=int)
        self.keyframes = np.asarray(self.keyframes, dtype=int)
        self.cuts = np.asarray(self.cuts, dtype=int)
        self._check()

    def __len__(self) -> int:
        return len(self.boxes)

    def __repr__(self) -> str:
        return f"<Track {self.source!r}: {self.kind}, a box on {self.present.sum()} of {len(self)} frames>"

    @property
    def present(self) -> np.ndarray:
        """(n,), true for the frames that have a box."""
        return ~np.isnan(self.boxes[:, 0])

    def detections(self, frame: int) -> Detections:
        """The boxes of one frame, in pixels."""
        if self.instances is not None:
            return self.instances.on(frame)
        box = self.boxes[frame]
        if not np.isfinite(box).all():
            return Detections()
        # Nothing says that the object after a cut is the same one.
        shot = np.searchsorted(self.cuts, frame, side="right")
        return Detections(
            [np.maximum(box, np.tile(box[:2], 2))],
            [np.nan_to_num(self.scores[frame]).clip(0, 1)],
            ids=[shot + 1],
        )

    def _check(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"{self.source!r} has the kind {self.kind!r}; use one of {', '.join(KINDS)}")
        count = len(self.boxes) if self.boxes.ndim else 0
        for name, shape in {
            "boxes": (count, 4),
            "times": (count,),
            "scores": (count,),
            "sizes": (count, 2),
        }.items():
            if (given := getattr(self, name).shape) != shape:
                raise InputError(f"the {name} of {self.source!r} have the shape {given}; they need {shape}")
        listed = {"keyframes": self.keyframes, "cuts": self.cuts}
        if self.instances is not None:
            listed["instances' frames"] = self.instances.frames
        for name, frames in listed.items():
            if frames.ndim != 1 or not ((frames >= 0) & (frames < count)).all():
                raise InputError(
                    f"the {name} of {self.source!r} must be a list of frames from 0 to {count - 1}"
                )


@singledispatch
def parts_of(track: Track) -> Iterator[Part]:
    """One run of frames after another. What reads a track so can handle one that stays on disk."""
    yield Part(range(len(track)), track.times, track.boxes, track.scores, track.sizes, track.instances)


def instances_of(track: Track) -> Instances:
    """A one-box track has one for each box."""
    return track.instances or Instances.of([track.detections(frame) for frame in range(len(track))])


def instance_parts(track: Track) -> Iterator[Instances]:
    return (part.instances for part in parts_of(track) if part.instances is not None)


@singledispatch
def tally_of(track: Track) -> Tally | None:
    """None unless the run looked for every instance."""
    return None if track.instances is None else Tally.of(track.instances.found)
