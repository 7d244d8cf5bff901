"""A run's CorLoc and mean IoU, with every instance its average precision, and with true ids its IDF1."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from coloc.core.boxes import area, iou
from coloc.core.run import Run
from coloc.files.evaluation.clips import clip_lines, identified_clips, score_clips
from coloc.files.evaluation.identities import IdentityScores
from coloc.files.evaluation.instances import score_lines, score_run, scored_boxes
from coloc.files.evaluation.precision import InstanceScores
from coloc.files.evaluation.reading import read_truth
from coloc.files.evaluation.truth import Truth
from coloc.media.naming import some_of

CORRECT_IOU = 0.5
_LEAVING = 0.2
"""Tracking truth follows objects out of the picture, so this share of its boxes may lie outside."""


@dataclass(frozen=True)
class Evaluation:
    corloc: float
    """The percentage of annotated pictures whose box has IoU above 0.5 with one of their true boxes."""
    mean_iou: float
    """With the nearest true box, 0 to 1. An annotated picture without a box counts as 0."""
    pictures: int
    """How many are annotated."""
    notes: tuple[str, ...] = ()
    """What the truth and the run do not share."""
    instances: InstanceScores | None = None
    """If the run boxed every instance. CorLoc and mean IoU are then those of each picture's best box."""
    identities: dict[str, IdentityScores] = field(default_factory=dict)
    """For each clip whose true boxes have ids."""

    def __str__(self) -> str:
        one_box = (
            f"CorLoc {self.corloc:.1f}%, mean IoU {self.mean_iou:.3f}, on {self.pictures} annotated pictures"
        )
        figures = score_lines(self.instances, self.pictures) if self.instances else [one_box]
        return "\n".join([*figures, *clip_lines(self.identities), *self.notes])


def evaluate(result: Run, truth: Truth | str | Path) -> Evaluation:
    """Score a run, which is one group. A picture without a true box does not count.

    If the run boxed every instance, one that the truth declares empty does, and its boxes are false.
    """
    if not isinstance(truth, Truth):
        truth = read_truth(truth, result)
    boxes = {track.source: track.boxes for track in result.tracks}
    overlaps = np.array(
        [iou(boxes[source][frame], np.array(true)).max() for (source, frame), true in truth.boxes.items()]
    )
    notes = truth.notes.lines()
    if outside := _mostly_outside(truth, result):
        notes.append(
            f"True boxes lie mostly outside the picture, as if drawn on a larger one: {some_of(outside)}"
        )
    if np.max([box for true in truth.boxes.values() for box in true]) <= 1:
        notes.append("No true coordinate is above 1: they must be pixels, not shares of the picture")
    if truth.unmatched:
        notes.append(f"Annotations left out, as they match nothing in the run: {some_of(truth.unmatched)}")
    pictures, scores = list(truth.boxes), None
    found = scored_boxes(result, truth, boxes if result.has_instances else identified_clips(result, truth))
    if result.has_instances:
        pictures, (scores, more) = list(found), score_run(result, truth, found)
        notes += more
    identities, more = score_clips(result, truth, found)
    notes += more
    if bare := sorted(boxes.keys() - {source for source, _ in pictures}):
        notes.append(f"Sources left out, as they have no true box: {some_of(bare)}")
    corloc = 100 * float(np.mean(overlaps > CORRECT_IOU))
    return Evaluation(corloc, float(overlaps.mean()), len(pictures), tuple(notes), scores, identities)


def _mostly_outside(truth: Truth, result: Run) -> list[str]:
    sizes = {track.source: track.sizes for track in result.tracks}
    outside: dict[str, list[bool]] = defaultdict(list)
    for (source, frame), true in truth.boxes.items():
        boxes = np.array(true)
        outside[source] += list(area(boxes.clip(0, np.tile(sizes[source][frame], 2))) < area(boxes) / 2)
    followed = identified_clips(result, truth)
    return sorted(name for name, flags in outside.items() if np.mean(flags) > _LEAVING * (name in followed))
