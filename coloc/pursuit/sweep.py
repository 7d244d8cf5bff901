"""From a known box along a stretch of film: chase the object, and search for it whenever it is lost."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from coloc.core.boxes import centre, iou
from coloc.pursuit.body import CLEAR_SCORE, Body
from coloc.pursuit.chase import Chase
from coloc.pursuit.film import Film
from coloc.pursuit.quarry import Quarry
from coloc.pursuit.search import Search
from coloc.runtime.progress import report

FIRST_WAIT, LONGEST_WAIT = 4, 24
"""Frames between searches. What one finds is traced back, so few are needed."""
SMOOTHING = 2.5
"""In frames."""
MOST_TRACED = 2
CLEARLY_BETTER = 1.4
SURE_SCORE, SIDE_BY_SIDE = 0.4, 5
"""A thing that is seen on so many frames while the object surely is elsewhere, is another."""


@dataclass(frozen=True, eq=False)
class Trail:
    """One chase's boxes and scores."""

    frames: range
    boxes: np.ndarray
    scores: np.ndarray

    @classmethod
    def of(cls, chase: Chase, frames: range) -> "Trail":
        """Sizes are smoothed, and taken from a frame ahead because a chase is slow to resize."""
        length = chase.length
        boxes = np.array(chase.boxes[:length])
        logs = np.log(boxes[:, 2:] - boxes[:, :2])[np.minimum(np.arange(length) + 1, length - 1)]
        halves = np.exp(gaussian_filter1d(logs, SMOOTHING, axis=0, mode="nearest")) / 2
        boxes = np.hstack([centre(boxes) - halves, centre(boxes) + halves])
        return cls(frames[:length], boxes, np.array(chase.scores[:length]))


class Sweep:
    """`frames` start at the known box, and may run backwards. `progress` is reported for each."""

    def __init__(self, quarry: Quarry, film: Film, frames: range, progress: float) -> None:
        self._quarry, self._film, self._frames = copy(quarry), film, frames
        self._progress, self._shot_start = progress, 0
        self._trails: list[Trail] = []
        self._impostors: dict[int, list[np.ndarray]] = defaultdict(list)

    def trails(self, box: np.ndarray) -> list[Trail]:
        """It goes on across a cut only if the object is there at once, as after a jump cut or a false one."""
        frames, pictures = self._frames, self._film.play(self._frames)
        picture = next(pictures)
        search, chase = Search(self._quarry, picture, box), Chase(self._quarry, picture, box, CLEAR_SCORE)
        start, wait, next_search = 0, FIRST_WAIT, 0
        for at, picture in enumerate(pictures, 1):
            report(self._progress)
            is_last = at == len(frames) - 1 or self._is_cut_before(at + 1)
            if self._is_cut_before(at):
                self._trails.append(Trail.of(chase, frames[start:]))
                if not (found := self._found_across_cut(search, picture, at, chase)):
                    return self._trails
                self._shot_start, start, chase = at, at, Chase(self._quarry, picture, *found)
            elif not chase.is_lost:
                chase.see(picture, is_last)
            if not (chase.is_lost or chase.is_doubtful):
                wait = FIRST_WAIT
            elif at >= next_search or is_last:
                next_search, wait = at + wait, min(2 * wait, LONGEST_WAIT)
                so_far = Trail.of(chase, frames[start:])
                if found := self._found_again(search, picture, at, chase.body, so_far):
                    self._trails.append(so_far)
                    start, chase = at, Chase(self._quarry, picture, *found)
        return [*self._trails, Trail.of(chase, frames[start:])]

    def _is_cut_before(self, at: int) -> bool:
        return max(self._frames[at - 1], self._frames[at]) in self._film.cuts

    def _found_across_cut(
        self, search: Search, picture: np.ndarray, at: int, chase: Chase
    ) -> tuple[np.ndarray, float] | None:
        if not chase.is_lost:
            chase.see(picture, is_last=True)
            if chase.scores[-1] > SURE_SCORE and not chase.body.misses:
                return chase.body.box, chase.scores[-1]
        return next(iter(search.sightings(picture, chase.body, self._film.movers(self._frames[at]))), None)

    def _found_again(
        self, search: Search, picture: np.ndarray, at: int, body: Body, so_far: Trail
    ) -> tuple[np.ndarray, float] | None:
        to_beat = 0 if body.misses else CLEARLY_BETTER * so_far.scores[-1]
        for box, score in search.sightings(picture, body, self._film.movers(self._frames[at]))[:MOST_TRACED]:
            if score > to_beat and (past := self._traced_back(at, box, score, so_far)):
                self._trails.append(past)
                return box, score
        return None

    def _traced_back(self, at: int, box: np.ndarray, score: float, so_far: Trail) -> Trail | None:
        """Where a sighting came from, unless that shows it to be something else."""
        frames = self._frames[self._shot_start : at + 1][::-1]
        pictures = self._film.play(frames)
        chase, beside = Chase(copy(self._quarry), next(pictures), box, score), 0
        for frame, picture in zip(frames[1:], pictures, strict=True):
            chase.see(picture)
            if chase.is_lost:
                break
            if chase.body.misses:
                continue
            sure = sure_box(frame, [so_far, *self._trails])
            if sure is not None and iou(sure, chase.body.box) > 0.3:
                break
            beside += sure is not None
            is_known = any(iou(other, chase.body.box) > 0.3 for other in self._impostors[frame])
            if is_known or beside >= SIDE_BY_SIDE or frame == self._frames[0]:
                for passed, other in zip(frames, chase.boxes, strict=False):
                    self._impostors[passed].append(other)
                return None
        return Trail.of(chase, frames)


def sure_box(frame: int, trails: list[Trail]) -> np.ndarray | None:
    for trail in trails:
        if frame in trail.frames and trail.scores[at := trail.frames.index(frame)] > SURE_SCORE:
            return trail.boxes[at]
    return None
