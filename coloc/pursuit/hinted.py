"""A run's shots that have hints: each is pursued, and then teaches the rest of the run."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from coloc.core.candidates import Keyframe
from coloc.core.detections import UNNAMED
from coloc.core.labels import Label, Labels
from coloc.footage.scan import Scan
from coloc.learning.sample import every_so_often
from coloc.pursuit.tasks import Pursued, Pursuit, Shot, run_pursuits
from coloc.runtime.workers import Workers

MOST_LESSONS, LESSON_SCORE = 4, 0.85
"""So many of a shot's keyframes, if they score that much, teach as if they had hints."""


def pursue_hints(
    scans: Sequence[Scan], labels: Labels, workers: Workers, weights: Path | None
) -> dict[int, Pursued]:
    """By `Keyframe.shot`: the hinted shots, and those next to them that their objects go on into."""
    shots = Shot.all_of(scans)
    hints = [shot.labelled(labels.of(shot.scan.source.name))[0] for shot in shots]
    reaches = {
        at: _reach(at, shots, hints) for at, shot in enumerate(shots) if hints[at] and len(shot.frames) > 1
    }
    pursuits = {}
    for number, reach in reaches.items():
        scan = shots[number].scan
        whole = Shot(scan, range(shots[reach[0]].frames.start, shots[reach[-1]].frames.stop))
        pursuits[number] = Pursuit(whole, *whole.labelled(labels.of(scan.source.name)), weights)
    pursued: dict[int, Pursued] = {}
    for number, found in run_pursuits(pursuits, workers).items():
        parts = {at: found.within(shots[at]) for at in reaches[number]}
        pursued |= {at: part for at, part in parts.items() if part.scores.any() and at not in pursued}
    return pursued


def _reach(number: int, shots: Sequence[Shot], hints: Sequence[Collection[int]]) -> range:
    """A shot, and those round it that have its source and size but no hint."""

    def is_open(at: int) -> bool:
        own = shots[number]
        return (
            0 <= at < len(shots)
            and not hints[at]
            and (shots[at].scan, shots[at].size) == (own.scan, own.size)
        )

    first, last = number, number
    while is_open(first - 1):
        first -= 1
    while is_open(last + 1):
        last += 1
    return range(first, last + 1)


def left_to_choose(keyframes: Sequence[Keyframe], pursued: dict[int, Pursued]) -> list[Keyframe]:
    """The other shots' keyframes, if there are any, with those of the pursued shots that can teach them."""
    left = [each for each in keyframes if each.shot not in pursued]
    if not left:
        return []
    for number, found in pursued.items():
        own, start = [each for each in keyframes if each.shot == number], found.shot.frames.start
        sure = [each for each in own if not each.label and found.scores[each.frame - start] > LESSON_SCORE]
        left += [each for each in own if each.label]
        for keyframe in every_so_often(sure, MOST_LESSONS):
            label = Label(found.boxes[None, keyframe.frame - start], (_class_name(own),), False)
            left.append(
                replace(keyframe, label=label.within(found.shot.scan.content_in_pixels(keyframe.frame)))
            )
    return sorted(left, key=lambda each: (each.source, each.frame))


def _class_name(keyframes: Sequence[Keyframe]) -> str:
    return next((name for each in keyframes if each.label for name in each.label.class_names), UNNAMED)
