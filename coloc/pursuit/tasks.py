"""The pursuit of one shot as a task for a worker. Its answer is kept in the source's cache."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import call
from pathlib import Path

import numpy as np

from coloc.core.boxes import side
from coloc.core.labels import Label
from coloc.core.track import Track
from coloc.detection.network import shipped_digest
from coloc.features.weights import load_backbone
from coloc.footage.scan import Scan
from coloc.pursuit.body import CLEAR_SCORE
from coloc.pursuit.film import ShotFilm
from coloc.pursuit.pursue import pursue
from coloc.runtime.progress import progress_bar
from coloc.runtime.workers import Workers

VERSION = 8
"""Raise it whenever the same shot and hints would get other boxes."""


@dataclass(frozen=True, eq=False)
class Shot:
    scan: Scan
    frames: range

    @classmethod
    def all_of(cls, scans: Sequence[Scan]) -> list["Shot"]:
        """In the order of `Keyframe.shot`. A photo is a shot of one frame."""
        return [cls(scan, frames) for scan in scans for frames in scan.timeline.shots()]

    @property
    def size(self) -> list[int]:
        return self.scan.timeline.sizes[self.frames.start].tolist()

    def labelled(self, labels: Mapping[int, Label]) -> tuple[dict[int, np.ndarray], list[int]]:
        """The hinted boxes by frame, and the frames that are said to lack the object."""
        own = {frame: label.boxes for frame, label in labels.items() if frame in self.frames}
        hints = {frame: boxes[0] for frame, boxes in own.items() if len(boxes)}
        return hints, sorted(own.keys() - hints.keys())

    def remembered(
        self, work: Callable[[], dict[str, np.ndarray]], *question: object
    ) -> dict[str, np.ndarray]:
        return self.scan.cache.pursuit(self.frames.start, (VERSION, shipped_digest(), *question), work)


@dataclass(frozen=True, eq=False)
class Pursued:
    """A shot's boxes, in the source's pixels, with NaN where the object is absent."""

    shot: Shot
    boxes: np.ndarray
    scores: np.ndarray
    cost: float = 0.0
    """Of its path through the temporal graph."""
    absent: Collection[int] = ()
    """The source's frames that the user said lack the object."""

    def within(self, shot: Shot) -> "Pursued":
        part = slice(shot.frames.start - self.shot.frames.start, shot.frames.stop - self.shot.frames.start)
        cost = self.cost * len(shot.frames) / len(self.scores)
        absent = [frame for frame in self.absent if frame in shot.frames]
        return Pursued(shot, self.boxes[part], self.scores[part], cost, absent)


def laid_over(tracks: Sequence[Track], pursued: Mapping[int, Pursued], always: bool) -> list[Track]:
    """The tracks, with the pursued shots' boxes in place of their own."""
    by_source = defaultdict(list)
    for each in pursued.values():
        by_source[each.shot.scan.source.name].append(each)

    def with_pursued(track: Track) -> Track:
        boxes, scores = track.boxes.copy(), track.scores.copy()
        for each in by_source[track.source]:
            where = slice(each.shot.frames.start, each.shot.frames.stop)
            boxes[where], scores[where] = _gapless(each.boxes) if always else each.boxes, each.scores
            boxes[list(each.absent)] = np.nan  # The user's word overrules `always`.
        return replace(track, boxes=boxes, scores=scores)

    return [with_pursued(track) if track.source in by_source else track for track in tracks]


def _gapless(boxes: np.ndarray) -> np.ndarray:
    """With straight lines through the frames that have no box."""
    shown = np.flatnonzero(~np.isnan(boxes[:, 0]))
    return np.transpose([np.interp(np.arange(len(boxes)), shown, edge[shown]) for edge in boxes.T])


@dataclass(frozen=True, eq=False)
class Pursuit:
    """Boxes are in the source's pixels."""

    shot: Shot
    """It may span several shots of a clip."""
    hints: Mapping[int, np.ndarray]
    absent: Collection[int]
    weights: Path | None
    is_given: bool = True
    """Whether the hints are the user's."""

    def __call__(self) -> Pursued:
        hints = [(frame, box.tolist()) for frame, box in sorted(self.hints.items())]
        found = self.shot.remembered(self._pursued, hints, list(self.absent), self.shot.frames)
        scan, frames = self.shot.scan, self.shot.frames
        low, high = np.split(scan.content_in_pixels(np.array(frames)), 2, axis=1)
        corner = found["boxes"][:, :2].clip(low, high - 1)
        boxes = np.hstack([corner, found["boxes"][:, 2:].clip(corner + 1, high)])
        scores = _on_the_runs_scale(found["scores"])
        if self.is_given:
            for frame, box in self.hints.items():
                boxes[frame - frames.start], scores[frame - frames.start] = box, 1
        return Pursued(self.shot, boxes, scores, found["cost"].item(), self.absent)

    def _pursued(self) -> dict[str, np.ndarray]:
        film = ShotFilm(self.shot.scan, self.shot.frames, side(np.array([*self.hints.values()])).min())
        hints = {frame: _workable(film.scale * box) for frame, box in self.hints.items()}
        path = pursue(film, load_backbone(self.weights), hints, self.absent)
        return {"boxes": path.boxes / film.scale, "scores": path.scores, "cost": np.array(path.cost)}


def run_pursuits(pursuits: dict[int, Pursuit], workers: Workers) -> dict[int, Pursued]:
    if not pursuits:
        return {}
    done = progress_bar("Following", workers.map(call, pursuits.values()), len(pursuits), "shot")
    return dict(zip(pursuits, done, strict=True))


def _on_the_runs_scale(scores: np.ndarray) -> np.ndarray:
    """Half the quarry's score for a clear view becomes 0.5, and none reaches the 1 of the user's boxes."""
    odds = (scores.clip(max=1.2 * CLEAR_SCORE) / (CLEAR_SCORE / 2)) ** 3
    return odds / (1 + odds)


def _workable(box: np.ndarray) -> np.ndarray:
    """At least two pixels wide and high."""
    lacking = np.maximum(2 - (box[2:] - box[:2]), 0)
    return box + np.concatenate([-lacking, lacking]) / 2
