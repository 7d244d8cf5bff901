"""Scores a run that boxed every instance: which pictures and classes count, and what to say about it."""

from collections.abc import Container, Iterator
from dataclasses import astuple

import numpy as np

from coloc.core.boxes import iou
from coloc.core.constants import DEFAULT_CUT
from coloc.core.detections import UNNAMED, Detections
from coloc.core.run import Run
from coloc.files.evaluation.identities import best_pairs
from coloc.files.evaluation.precision import Accuracy, InstanceScores, score_instances
from coloc.files.evaluation.truth import Ignored, Picture, Truth
from coloc.files.spreadsheets import SourceNames
from coloc.media.naming import some_of

_HEADINGS = ("AP50", "AP", "Precision", "Recall", "F1")
_LOW_ENOUGH = 0.05
"""A --min-score up to this gets no note that it lowers AP."""


def scored_boxes(result: Run, truth: Truth, sources: Container[str]) -> dict[Picture, Detections]:
    """The run's boxes in those pictures of `sources` that have true boxes or are declared empty.

    They are in the run's order, which settles ties in score.
    """
    order = {track.source: at for at, track in enumerate(result.tracks)}
    pictures = sorted({*truth.boxes, *truth.empty}, key=lambda picture: (order[picture[0]], picture[1]))
    return {
        (source, frame): _off_distractors(
            result.tracks[order[source]].detections(frame), truth, (source, frame)
        )
        for source, frame in pictures
        if source in sources
    }


def score_run(
    result: Run, truth: Truth, found: dict[Picture, Detections]
) -> tuple[InstanceScores, list[str]]:
    """The scores, and notes on them."""
    spelled, notes = class_spellings(result, truth)
    boxes = [truth.boxes.get(picture, []) for picture in found]
    classes = [[spelled[name] for name in truth.classes.get(each, [])] for each in found] if spelled else None
    return score_instances(list(found.values()), boxes, classes), [*_caveats(result, list(found)), *notes]


def class_spellings(result: Run, truth: Truth) -> tuple[dict[str, str] | None, list[str]]:
    """The name that each true class is scored under, or None if all boxes are of one class; and notes."""
    ours, spelled = result.class_names, _spellings(result, truth)
    theirs, notes = sorted(set(spelled.values())), []
    if ours == (UNNAMED,) or len(ours) == len(theirs) == 1 or theirs in ([], [UNNAMED]):
        for whose, names in (("run", list(ours)), ("truth", theirs)):
            if len(names) > 1:
                notes.append(f"Only the {whose} has named classes, so they count as one: {some_of(names)}")
        return None, notes
    if missed := [name for name in theirs if name not in ours]:
        notes.append(f"True classes that the run lacks, which score 0: {some_of(missed)}")
    if unscored := [name for name in ours if name not in theirs]:
        notes.append(f"The run's classes that are left out, as they have no true box: {some_of(unscored)}")
    return spelled, notes


def score_lines(scores: InstanceScores, pictures: int) -> list[str]:
    mean, count = scores.mean, sum(scores.true_boxes.values())
    lines = [
        f"AP50 {mean.ap50:.1f}%, AP {mean.ap:.1f}%, precision {mean.precision:.1f}%, "
        f"recall {mean.recall:.1f}%, F1 {mean.f1:.1f}%, on {pictures} annotated pictures "
        f"with {count} true boxes"
    ]
    if len(scores.by_class) > 1:
        lines.append("".join(f"{heading:>10}" for heading in _HEADINGS) + "  True boxes  Class")
        lines += [_row(each, scores.true_boxes[name], name) for name, each in scores.by_class.items()]
        lines.append(_row(mean, count, "(mean)"))
    return [*lines, f"Precision, recall and F1 count the boxes that score {DEFAULT_CUT} or more, at IoU 0.5"]


def _off_distractors(found: Detections, truth: Truth, picture: Picture) -> Detections:
    """Less the boxes that pair with a distractor when every annotated box, ignored or not, may have one."""
    if not (ignored := truth.ignored.get(picture)):
        return found
    annotated = [*ignored, *(Ignored(box, False) for box in truth.boxes.get(picture, []))]
    boxes, is_distractor = map(np.array, zip(*annotated, strict=True))
    rows, columns = best_pairs(iou(boxes[:, None], found.xyxy))
    return found[np.delete(np.arange(len(found)), columns[is_distractor[rows]])]


def _row(accuracy: Accuracy, count: int, name: str) -> str:
    return "".join(f"{each:10.1f}" for each in astuple(accuracy)[: len(_HEADINGS)]) + f"{count:12d}  {name}"


def _spellings(result: Run, truth: Truth) -> dict[str, str]:
    """For each true class, the run's name for it, or else the first that differs from it only in case."""
    ours, first = SourceNames(result.class_names), dict[str, str]()
    written = dict.fromkeys(name for names in truth.classes.values() for name in names)
    return {name: ours.find(name) or first.setdefault(name.casefold(), name) for name in written}


def _caveats(result: Run, pictures: list[Picture]) -> Iterator[str]:
    for what, rows in (("examples", result.examples), ("hints", result.hints)):
        if taught := sorted({(row.source, row.frame) for row in rows}.intersection(pictures)):
            sources = some_of(list(dict.fromkeys(source for source, _ in taught)))
            yield (
                f"The run had {what} in {len(taught)} of the scored pictures, which flatters it "
                f"(leave them out of the truth): {sources}"
            )
    scored = {source for source, _ in pictures}
    if silent := sum(len(track) for track in result.tracks if track.source in scored) - len(pictures):
        yield f"Frames left out, as the truth neither boxes them nor declares them empty: {silent}"
    if (least := result.settings.get("min_score") or 0) > _LOW_ENOUGH:
        yield f"The run kept no box that scores under {least:g}, which lowers AP: run with --min-score 0.02"
