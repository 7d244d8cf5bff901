"""With no hint: where the run has boxed scenery, or nothing, while a small thing moves, pursue that thing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Self

import numpy as np

from coloc.core.boxes import iou, side, within
from coloc.core.candidates import Keyframe
from coloc.core.labels import Labels
from coloc.core.run import MOST_CROPS, Crop, Kind
from coloc.core.track import Track
from coloc.detection.network import shipped_weights
from coloc.detection.proposing import propose
from coloc.detection.pyramid import Pyramid
from coloc.features.network.parameters import WIDTH
from coloc.features.patches import coverage, unit_length
from coloc.footage.scan import Scan
from coloc.learning.sample import every_so_often
from coloc.pursuit.seeds import FEWEST_SEEDS, Seeds, find_seeds, samples_of
from coloc.pursuit.tasks import Pursued, Pursuit, Shot, run_pursuits
from coloc.runtime.workers import Workers

MOST_KEYFRAMES = 8
STIRRING, MOVING = 0.05, 0.3
"""Shares of a box that move against the camera."""
DOUBTFUL, CONVINCING = 0.25, 0.5
"""The head's scores for a box."""
TINY, SMALL = 0.1, 0.25
"""Sides, in fractions: one that the whole picture's patches box poorly, and one that they may miss."""
ALIKE = 0.6
"""The cosine between two looks of one kind."""


@dataclass(frozen=True, eq=False)
class _Chosen:
    """What the run has boxed in a shot, from a few of its keyframes."""

    moving: float = 0.0
    objectness: float = 0.0
    side: float = 0.0
    look: np.ndarray | None = None

    @classmethod
    def of(cls, keyframes: Sequence[Keyframe], scan: Scan, track: Track) -> Self:
        rows, looks = [], []
        for keyframe in every_so_often(_boxed(keyframes, track), MOST_KEYFRAMES):
            description = keyframe.load()
            box = within(track.boxes[keyframe.frame], scan.content_in_pixels(keyframe.frame))
            pyramid, motion = Pyramid([description["patches"]]), description.get("motion", np.zeros((1, 1)))
            boxes, scores = propose(shipped_weights(), pyramid, None, DOUBTFUL / 2)
            is_moving = motion > max(3 * np.median(motion), 5e-4)
            moving = np.average(is_moving, weights=coverage(box, motion.shape) + 1e-9)
            rows.append((moving, scores[iou(boxes, box) > 0.4].max(initial=0), side(box)))
            looks.append(pyramid.looks(box[None])[0])
        if not rows:
            return cls()
        moving, objectness, usual_side = np.median(rows, axis=0)
        return cls(moving, objectness, usual_side, unit_length(np.mean(looks, axis=0)))

    @property
    def is_idle(self) -> bool:
        """Whether it may be scenery. A clear, large object need only stir."""
        is_subject = self.objectness > CONVINCING and self.side > SMALL
        return self.moving < (STIRRING if is_subject else MOVING) or self.objectness < DOUBTFUL


@dataclass(frozen=True, eq=False)
class Movers:
    pursued: dict[int, Pursued]
    """By `Keyframe.shot`."""
    kind: Kind | None = None
    """Given if the movers, and not what the run first chose, are what its shots share."""


def pursue_movers(
    scans: Sequence[Scan],
    keyframes: Sequence[Keyframe],
    tracks: Sequence[Track],
    labels: Labels,
    workers: Workers,
    weights: Path | None,
) -> Movers:
    """Movers overrule the run if it is idle beside one in half its shots. Else they must be of its kind."""
    shots, by_shot = Shot.all_of(scans), defaultdict(list)
    for keyframe in keyframes:
        by_shot[keyframe.shot].append(keyframe)
    track_of = {number: tracks[own[0].source] for number, own in by_shot.items()}

    def chosen_in(number: int) -> _Chosen:
        return _Chosen.of(by_shot[number], shots[number].scan, track_of[number])

    lively = [number for number, shot in enumerate(shots) if len(samples_of(shot)) >= FEWEST_SEEDS]
    chosen = {number: chosen_in(number) for number in lively}
    suspects = [number for number, each in chosen.items() if each.is_idle or each.side < TINY]
    found = workers.map(partial(find_seeds, weights=weights), [shots[number] for number in suspects])
    seeds = {
        number: each
        for number, each in zip(suspects, found, strict=True)
        if each and not _is_boxed_well(each, track_of[number], chosen[number])
    }
    if not seeds:
        return Movers({})

    against_scenery = sum(chosen[number].is_idle and chosen[number].look is not None for number in seeds)
    with_a_box = [number for number, own in by_shot.items() if _boxed(own, track_of[number])]
    movers_lead = 2 * against_scenery >= len(with_a_box)
    if not movers_lead:
        some = every_so_often(with_a_box, MOST_KEYFRAMES)
        looks = np.reshape([(chosen.get(number) or chosen_in(number)).look for number in some], (-1, WIDTH))
        seeds = {
            number: each
            for number, each in seeds.items()
            if np.median(looks @ each.looks[0]) > ALIKE and _side(each, shots[number]) < SMALL
        }
    pursuits = {}
    for number, each in seeds.items():
        shot = shots[number]
        _, absent = shot.labelled(labels.of(shot.scan.source.name))
        for frame, box in zip(each.frames.tolist(), each.boxes, strict=True):
            if frame not in absent:
                pursuits[number] = Pursuit(shot, {frame: box}, absent, weights, is_given=False)
                break
    return Movers(run_pursuits(pursuits, workers), _kind(seeds, shots) if movers_lead else None)


def _boxed(keyframes: Sequence[Keyframe], track: Track) -> list[Keyframe]:
    present = track.present
    return [each for each in keyframes if present[each.frame]]


def _is_boxed_well(seeds: Seeds, track: Track, chosen: _Chosen) -> bool:
    """As when a large object moves for a while and then stops."""
    return chosen.side >= TINY and float(np.median(iou(seeds.boxes, track.boxes[seeds.frames]))) > 0.4


def _kind(seeds: dict[int, Seeds], shots: Sequence[Shot]) -> Kind:
    crops = [
        (rank, Crop(shots[number].scan.source.name, frame, tuple(box)))
        for number, each in seeds.items()
        for rank, (frame, box) in enumerate(
            zip(each.frames.tolist(), each.boxes.round(2).tolist(), strict=True)
        )
    ]
    sampled = sum(len(samples_of(shots[number])) for number in seeds)
    best = sorted(crops, key=itemgetter(0))[:MOST_CROPS]
    return Kind(len(crops), len(crops), sampled, tuple(crop for _, crop in best))


def _side(seeds: Seeds, shot: Shot) -> float:
    return side(seeds.boxes[0] / np.tile(shot.size, 2)).item()
