"""How the objects preset learns, by what the user gave and asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from coloc.core.candidates import Candidates, Keyframe
from coloc.core.detections import UNNAMED
from coloc.core.errors import InputError
from coloc.detection.network import shipped_digest
from coloc.detection.one_box import candidates_of_detector, candidates_of_map_and_head
from coloc.learning.classes import Ordinary
from coloc.learning.kinds import FoundKind, Objects, find_kinds
from coloc.learning.pictures import Known, Pyramids, Zoomable, unfinished
from coloc.learning.sample import draw_keyframes
from coloc.learning.scenery import Scenery
from coloc.learning.shared_object import learn_shared_object, shared_look
from coloc.learning.teaching import Teacher
from coloc.learning.zoom import telling_boxes, zoom_for_boxes, zoom_for_labels, zoom_for_objects
from coloc.presets.base import Findings, Wishes
from coloc.runtime.threads import beside, few_at_a_time

VERSION = 3
"""Raise it whenever the same keyframes would get other candidates."""
SAMPLE, SAMPLED_TILES = 40, 1000
"""The most pictures, and the most of their tiles, that a run labels for itself."""
MOST_ON_SUSPICION = 4
"""A higher zoom costs too much to be chosen for boxes that the user has not confirmed."""
SUGGEST_ALL = "Many pictures show several instances. Add --all to box every one."
NOTHING_FOUND = "No object stands out in these pictures. Box a few with --examples or --hints."
PARKED = "Look-alikes that never move were left out. To box them too, give --examples or --hints."


def study(keyframes: Sequence[Keyframe], closeups: Zoomable, wishes: Wishes) -> Findings:
    """One large object is left to the map of what is shared. Anything else needs a tuned head."""
    is_taught = any(each.hinted_box is not None for each in keyframes)
    if wishes.zoom or not (is_taught or wishes.all):
        zoom = wishes.zoom or 1
    elif is_taught:
        zoom = zoom_for_labels(keyframes, closeups)
    else:
        zoom = zoom_for_objects(draw_keyframes(keyframes, SAMPLE), closeups)

    look = _Look(keyframes, closeups, zoom)
    if zoom == 1 and not wishes.all:
        findings = look.by_map()[0] if is_taught else look.shared(wishes.kind)
    elif is_taught:
        findings = look.taught(may_zoom=wishes.zoom is None)
    else:
        findings = look.of_kind(find_kinds(look.objects(), look.ordinary), wishes.kind)
        if wishes.all and findings.kinds and findings.kinds[wishes.kind - 1].has_parked:
            findings = replace(findings, advice=[PARKED])
    return replace(findings, key=f"objects-{VERSION}-{shipped_digest()}-{wishes.kind}-{findings.zoom}")


class _Look:
    """The run at one zoom."""

    def __init__(self, keyframes: Sequence[Keyframe], closeups: Zoomable, zoom: int) -> None:
        closeups.prepare(keyframes, zoom)
        self.keyframes, self.closeups, self.zoom = keyframes, closeups, zoom
        self.pyramids = Pyramids(closeups, zoom)
        self.scenery = Scenery(keyframes, self.pyramids)
        self.sample = draw_keyframes(
            unfinished(keyframes) or keyframes, min(SAMPLE, SAMPLED_TILES // zoom**2)
        )
        self.ordinary = Ordinary.of(map(self.pyramids, self.sample))
        names = (name for each in keyframes if each.label for name in each.label.class_names)
        is_filmed = 2 * len({each.shot for each in keyframes}) < len(keyframes)
        self.teacher = Teacher(
            tuple(sorted(set(names))) or (UNNAMED,), self.pyramids, self.ordinary, is_filmed
        )

    def objects(self) -> Objects:
        return Objects.find(self.sample, self.pyramids, self.scenery)

    def given(self) -> list[Known]:
        """The user's pictures."""
        known = []
        for keyframe in self.keyframes:
            if label := keyframe.label:
                boxes = keyframe.hinted_boxes
                classes = np.array([self.teacher.class_names.index(name) for name in label.class_names], int)
                known.append(
                    Known(keyframe, boxes, classes, self.pyramids(keyframe).looks(boxes), label.complete)
                )
        return known

    def shared(self, kind: int) -> Findings:
        """One box a picture, round the `kind`th of the things that the pictures share."""
        # Learning keeps one core busy, so the search for other kinds can have the rest.
        with beside(self.objects) as objects:
            findings, look = self.by_map()
            kinds = find_kinds(objects.result(), self.ordinary, first=look)
        findings = findings if kind == 1 else self.of_kind(kinds, kind)
        return replace(findings, kinds=kinds, advice=[SUGGEST_ALL] * any(each.is_crowd for each in kinds[:2]))

    def by_map(self) -> tuple[Findings, np.ndarray]:
        """One box a picture, round what hints point to or the pictures share most; and how that looks."""
        detector = learn_shared_object(self.keyframes)
        look = shared_look(detector, self.sample)
        if hinted := [each for known in self.given() for each in known.looks]:
            look = (look + np.mean(hinted, axis=0)) / 2
        maps = self.ordinary.maps(look[None])
        return Findings(partial(few_at_a_time, partial(candidates_of_map_and_head, detector, maps))), look

    def of_kind(self, kinds: Sequence[FoundKind], number: int) -> Findings:
        if number > max(len(kinds), 1):
            raise InputError(
                f"There is no kind {number}: this run found {len(kinds)}. Give --kind a lower number."
            )
        if not kinds:
            return replace(self._findings([]), advice=[NOTHING_FOUND])
        kind = kinds[number - 1]
        findings = self._findings([*kind.known(), *self.given()])
        return replace(findings, kinds=kinds, scenery=self.scenery if kind.moves else None)

    def taught(self, may_zoom: bool) -> Findings:
        """A few boxes say little about the others' size. If those found are smaller, start again closer."""
        given = self.given()
        found, estimate = self.teacher.first_round(given, self.sample)
        known = [*given, *found]
        boxes = telling_boxes(
            np.vstack([each.boxes for each in known]), np.vstack([each.doubtful for each in known])
        )
        wanted = zoom_for_boxes(boxes, self.sample, self.closeups)
        closer = min(wanted, 2 * self.zoom, MOST_ON_SUSPICION)
        if may_zoom and closer > self.zoom:
            return _Look(self.keyframes, self.closeups, closer).taught(may_zoom=self.zoom == 1)
        return replace(self._findings(known), estimate=estimate)

    def _findings(self, known: Sequence[Known]) -> Findings:
        detector = self.teacher.last_round(known)

        def propose(keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
            return (
                candidates_of_detector(detector, self.pyramids(each), each.hinted_box) for each in keyframes
            )

        return Findings(propose, detector=detector, zoom=self.zoom)
