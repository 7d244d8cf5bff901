"""With no hint: zoom in on what travels in a shot, and box it once, for a pursuit to start from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coloc.core.boxes import area, iou, side
from coloc.detection.cues import Cues
from coloc.detection.grids import in_patches, pooled
from coloc.detection.network import shipped_weights
from coloc.detection.proposing import votes_of
from coloc.features.dinov2 import Backbone
from coloc.features.network.parameters import WIDTH
from coloc.features.patches import unit_length
from coloc.features.weights import load_backbone
from coloc.footage.timeline import TRAVELLERS_EVERY
from coloc.pursuit.film import ShotFilm, still
from coloc.pursuit.tasks import Shot
from coloc.pursuit.window import Lens

MOST_SAMPLES, FEWEST_SEEDS = 8, 2
CLOSER = 0.75
"""A mover's blob holds its shadow and its smear too, so its window is smaller than usual."""
PROMISING, CONVINCING = 0.25, 0.36
"""The head's scores. Leaves, waves and the parallax of rocks seldom pass the second."""
SAME_BOX = 0.6
CLEAR_SIDE = 32
"""In pixels. A smaller view shows only the most striking part of an object."""


@dataclass(frozen=True, eq=False)
class Seeds:
    """Parallel arrays over movers that are objects, the most typical first."""

    frames: np.ndarray
    boxes: np.ndarray
    """In the source's pixels."""
    looks: np.ndarray
    """Of length 1."""


def samples_of(shot: Shot) -> np.ndarray:
    """Frames spread over the time in which something travels, each with the strongest mover of its part."""
    strengths = shot.scan.timeline.travellers[:, 0, 4]
    first, stop = (-(-frame // TRAVELLERS_EVERY) for frame in (shot.frames.start, shot.frames.stop))
    rows = first + np.flatnonzero(strengths[first:stop])
    parts = (part for part in np.array_split(rows, MOST_SAMPLES) if len(part))
    return TRAVELLERS_EVERY * np.array([part[strengths[part].argmax()] for part in parts], int)


def find_seeds(shot: Shot, weights: Path | None) -> Seeds | None:
    seeds = Seeds(**shot.remembered(lambda: vars(_seeds(shot, load_backbone(weights))), "seeds"))
    return seeds if len(seeds.frames) >= FEWEST_SEEDS else None


def _seeds(shot: Shot, backbone: Backbone) -> Seeds:
    frames, timeline = samples_of(shot), shot.scan.timeline
    boxes, scores, looks = np.zeros((len(frames), 4)), np.zeros(len(frames)), np.zeros((len(frames), WIDTH))
    for at, frame in enumerate(frames.tolist()):
        mover = timeline.travellers_at(frame)[0]
        film = ShotFilm(shot.scan, shot.frames, side(mover) / 2)
        box, scores[at], looks[at] = _object_in(still(film, frame), film.scale * mover, backbone)
        boxes[at] = box / film.scale
    scores *= scores > CONVINCING
    typical = scores**2 * ((looks @ looks.T) ** 2 @ scores) * np.minimum(side(boxes) / CLEAR_SIDE, 1)
    order = np.argsort(-typical, kind="stable")[: np.count_nonzero(scores)]
    return Seeds(frames[order], boxes[order], looks[order])


def _object_in(
    picture: np.ndarray, mover: np.ndarray, backbone: Backbone
) -> tuple[np.ndarray, float, np.ndarray]:
    """Its box, score and look, from a window on the mover and then one on what that shows."""
    box = mover
    for _ in range(2):
        window = Lens.for_box(backbone, box).round(picture, box, CLOSER)
        votes, scores = votes_of(shipped_weights(), Cues.of(window.features))
        votes = window.pixels(votes)
        best = (scores * iou(votes, mover) ** 0.25 + 1e-9 * area(votes)).argmax()
        box = np.average(votes, axis=0, weights=(iou(votes, votes[best]) > SAME_BOX) * (scores**2 + 1e-9))
        if scores[best] < PROMISING:
            break
    look = pooled(window.features, in_patches(window.fractions(box[None]), window.shape))[0]
    return box, float(scores[best] * (iou(box, mover) > 0)), unit_length(look)
