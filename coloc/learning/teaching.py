"""Make a Detector from some known boxes, and let it learn the rest from the run's other pictures.

Two heads are tuned side by side and averaged. On examples each sees half of them, so that the other half
says how well it does. Their mean then labels a sample of the run, and two fresh heads are tuned on that
too: choosing boxes and fitting what they share take turns, as the two halves of the programme (4.7).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coloc.core.boxes import greedy_hits, iou
from coloc.core.candidates import Keyframe
from coloc.core.constants import DEFAULT_CUT
from coloc.core.detections import Detections
from coloc.core.run import Estimate
from coloc.detection.choosing import Chooser, suppress_greedily
from coloc.detection.classes import traits
from coloc.detection.detector import Detector, find_instances
from coloc.detection.network import Weights, shipped_weights
from coloc.detection.zooming import traces, visibilities
from coloc.joint.any_number import Choice
from coloc.learning.classes import Ordinary, fit_classifier, fit_maps
from coloc.learning.crowding import crowded, doubting_odd_shapes
from coloc.learning.pictures import Known, Pyramids, classes_of, unfinished
from coloc.learning.scenery import Scenery
from coloc.learning.sizing import sized_head
from coloc.learning.tuning import WINDOWS_A_STEP, averaged, tune_on
from coloc.learning.windows import draw_windows
from coloc.runtime.progress import progress_bar, report
from coloc.runtime.threads import side_by_side

STEPS, ZOOMED_STEPS = 40, 100
"""For each head in each round. Describing tiles takes longer, and teaching may too."""
MOST_STEPS = 300
EVEN_SCORE = 0.42
FIRST_EVEN_SCORE = 0.3
"""A head that has seen only a few pictures is less sure of the others."""
SURE, DOUBTFUL = 0.55, 0.2
"""A found box above the first score becomes a label, and one above the second is no background."""
SAME_OBJECT = 0.4
APART, FAINTEST_MISTAKE = 0.2, 0.02
"""A box is a mistake if its IoU with every true one is under the first, and its score above the second."""
WARNED = 0.85
"""About what is left of a right box's score once the classifier knows mistakes."""
MOST_CHECKED = 20
PARKED = 0.4
"""What is left of the score of a look-alike that is scenery."""


@dataclass(frozen=True)
class Teacher:
    class_names: tuple[str, ...]
    pyramids: Pyramids
    ordinary: Ordinary
    is_filmed: bool = False
    """Whether most of the run's keyframes are from videos."""

    def first_round(
        self, given: Sequence[Known], sample: Sequence[Keyframe]
    ) -> tuple[list[Known], Estimate | None]:
        """What heads that have seen the user's boxes alone find in `sample`, and how well they do."""
        steps, held_out = self._steps(given), _halves(given)
        parts = [[each for each in given if each not in half] for half in held_out]
        with progress_bar("Teaching", total=2 * steps, unit="step"):
            heads = side_by_side(lambda seed: self._tuned(parts[seed], steps, seed), range(2))
            estimate = self._estimate(heads, parts, held_out)
            first = self._checked(self._detector(averaged(heads), given), given)
            return side_by_side(partial(self._labelled_by, first), unfinished(sample)), estimate

    def last_round(self, known: Sequence[Known]) -> Detector:
        """With no box at all, the detector has flat maps, and finds nothing."""
        if not len(classes_of(known)):
            return self._detector(shipped_weights(), known)
        known = doubting_odd_shapes(known) if self.is_filmed else known
        steps = self._steps(known)
        with progress_bar("Learning from the run", total=2 * steps, unit="step"):
            heads = side_by_side(lambda seed: self._tuned(known, steps, seed), (2, 3))
        detector = self._checked(self._detector(averaged(heads), known, EVEN_SCORE), known)
        return detector if detector.zoom == 1 else self._with_visibilities(detector, known)

    def _with_visibilities(self, detector: Detector, known: Sequence[Known]) -> Detector:
        boxed = [each for each in known if len(each.boxes)]
        rows = side_by_side(
            lambda each: traces(detector._maps, self.pyramids(each.keyframe), each.boxes), boxed
        )
        return replace(detector, _visibilities=visibilities(np.vstack(rows), classes_of(boxed)))

    def _steps(self, known: Sequence[Known]) -> int:
        """More for many examples."""
        steps = STEPS if self.pyramids.zoom == 1 else ZOOMED_STEPS
        given = sum(each.is_given for each in known)
        return min(round(steps * max(given / 10, 1) ** 0.5), MOST_STEPS)

    def _tuned(self, known: Sequence[Known], steps: int, seed: int) -> Weights:
        maps = fit_maps(known, len(self.class_names), self.ordinary)
        random = np.random.default_rng(seed)
        windows = draw_windows(known, self.pyramids, maps, steps * WINDOWS_A_STEP, random)
        if self.is_filmed:
            windows = crowded(windows, random)
        return tune_on(shipped_weights(), windows, random)

    def _detector(
        self, head: Weights, known: Sequence[Known], even_score: float = FIRST_EVEN_SCORE
    ) -> Detector:
        count = len(self.class_names)
        maps = fit_maps(known, count, self.ordinary)
        classifier = fit_classifier([each for each in known if each.is_given], count)
        return Detector(self.class_names, self.pyramids.zoom, head, maps, classifier, even_score)

    def _checked(self, detector: Detector, known: Sequence[Known]) -> Detector:
        """Corrected by what it finds in the pictures that it learned from."""
        return self._warned(replace(detector, _head=sized_head(detector, known, self.pyramids)), known)

    def _warned(self, detector: Detector, known: Sequence[Known]) -> Detector:
        """With a classifier that also knows what the detector wrongly finds in the examples."""

        def mistakes_in(example: Known) -> np.ndarray:
            pyramid = self.pyramids(example.keyframe)
            found, _ = find_instances(detector, pyramid, suppress_greedily)
            is_apart = iou(found.xyxy[:, None], example.boxes).max(axis=1, initial=0) < APART
            boxes = found.xyxy[is_apart & (found.scores > FAINTEST_MISTAKE)]
            return traits(pyramid.looks(boxes), boxes)

        given = [each for each in known if each.is_given]
        examples = [each for each in given if each.complete][:MOST_CHECKED]
        mistakes = [row for rows in side_by_side(mistakes_in, examples) for row in rows]
        if not (mistakes and len(classes_of(given))):
            return detector
        classifier = fit_classifier(given, len(self.class_names), mistakes)
        return replace(detector, _classifier=classifier, _even_score=WARNED * detector._even_score)

    def _labelled_by(self, detector: Detector, keyframe: Keyframe) -> Known:
        pyramid = self.pyramids(keyframe)
        found = with_labels(find_instances(detector, pyramid, suppress_greedily)[0], keyframe)
        sure, doubtful = found[found.scores > SURE], found[(found.scores > DOUBTFUL) & (found.scores <= SURE)]
        return Known(keyframe, sure.xyxy, sure.classes, pyramid.looks(sure.xyxy), True, False, doubtful.xyxy)

    def _estimate(
        self, heads: Sequence[Weights], seen: Sequence[Sequence[Known]], held_out: Sequence[Sequence[Known]]
    ) -> Estimate | None:
        """Only the classes that a head has seen count for it."""

        def counts(half: int) -> list[tuple[int, int, int]]:
            detector, rows = self._detector(heads[half], seen[half]), []
            for known in held_out[half][:MOST_CHECKED]:
                found, _ = find_instances(detector, self.pyramids(known.keyframe))
                found = found[found.scores >= DEFAULT_CUT]
                is_taught = np.isin(known.classes, classes_of(seen[half]))
                rows.append((_right(found, known), len(found), is_taught.sum()))
            return rows

        rows = [row for half in side_by_side(counts, range(2)) for row in half]
        right, said, true = np.reshape(rows, (-1, 3)).sum(axis=0).tolist()
        return Estimate(right / max(said, 1), right / true, len(rows), true) if true else None


def label_keyframes(
    detector: Detector,
    keyframes: Sequence[Keyframe],
    pyramids: Pyramids,
    chooser: Chooser,
    scenery: Scenery | None = None,
) -> tuple[list[Detections], list[Choice]]:
    """Each keyframe's instances, the user's among them, and how its programme was solved.

    With `scenery`, what is part of it scores too little to be shown.
    """

    def label(keyframe: Keyframe) -> tuple[Detections, Choice]:
        found, choice = find_instances(detector, pyramids(keyframe), chooser)
        if scenery:
            found = replace(found, scores=found.scores * (1 - (1 - PARKED) * scenery(keyframe, found.xyxy)))
        report(1)
        return with_labels(found[:0] if keyframe.blank else found, keyframe), choice

    with progress_bar("Finding instances", total=len(keyframes), unit="keyframe"):
        found, choices = zip(*side_by_side(label, keyframes), strict=True)
    return list(found), list(choices)


def with_labels(found: Detections, keyframe: Keyframe) -> Detections:
    """The user's boxes, with a score of 1, and those found that they leave room for."""
    if keyframe.label is None:
        return found
    label, names = keyframe.label, found.class_names
    given = Detections(
        label.boxes, classes=[names.index(name) for name in label.class_names], class_names=names
    )
    is_new = iou(found.xyxy[:, None], given.xyxy).max(axis=1, initial=0) < SAME_OBJECT
    return Detections.joined([given, found[is_new & (not label.complete)]])


def _halves(given: Sequence[Known]) -> list[list[Known]]:
    """The examples that each of the two heads does not see. Each must be left with a box."""
    examples = sorted((each for each in given if each.complete), key=lambda each: -len(each.boxes))
    if len(examples) < 2:
        return [[], []]
    halves = examples[::2], examples[1::2]
    return [half if any(len(each.boxes) for each in given if each not in half) else [] for half in halves]


def _right(found: Detections, known: Known) -> int:
    """How many true boxes are found, each by one box of its class with IoU 0.5 or more."""
    overlaps = iou(found.xyxy[:, None], known.boxes) * (found.classes[:, None] == known.classes)
    return int(greedy_hits(overlaps, [0.5]).sum())
