"""One source as the page shows it and exports it: the found boxes under the user's corrections."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coloc.core.boxes import iou
from coloc.core.constants import HIGHEST_SCORE
from coloc.core.detections import Detections
from coloc.core.instances import Instances
from coloc.core.labels import Hint
from coloc.files.corrections import Correction, Setup
from coloc.linking.deleting import covered, remaining

MOMENT, NEARBY = 3, 0.2
"""A drawn box takes the id of an object that is within so many frames of it, at this IoU or more."""


def as_found(instances: Instances, setup: Setup) -> Instances:
    """With the review's classes, and with no score of 1: only the corrections say what is the user's."""
    found = instances.found
    numbers = np.array([setup.number_of(name) for name in found.class_names])
    scores = np.minimum(found.scores, HIGHEST_SCORE)
    return Instances(
        instances.frames,
        replace(found, scores=scores, classes=numbers[found.classes], class_names=tuple(setup.classes)),
    )


def merged(found: Instances, corrections: Mapping[int, Correction]) -> Instances:
    """The user's boxes score 1. Each hides the found box that it covers, and an approved frame hides all."""
    if not corrections:
        return found
    deleted = [Hint("", at, box, 0, id=id) for at, each in corrections.items() for box, _, id in each.deleted]
    marks = [(frame, mark) for frame in sorted(corrections) for mark in corrections[frame].boxes]
    if deleted:
        every = np.ones(len(found.frames), bool)
        rows = [covered(found, frame, np.array(mark.box), every) for frame, mark in marks]
        found = remaining(found, deleted, [found.found.ids[at] for at in rows if at is not None])
    is_shown, under = np.ones(len(found.frames), bool), []
    for frame, mark in marks:
        under.append(at := covered(found, frame, np.array(mark.box), is_shown))
        is_shown[[] if at is None else at] = False
    is_shown &= ~np.isin(found.frames, [frame for frame, each in corrections.items() if each.approved])

    pins = [(at, mark.id) for at, (_, mark) in zip(under, marks, strict=True) if mark.id is not None]
    ids = _pinned(found, pins)
    own_ids = []
    for at, (frame, mark) in zip(under, marks, strict=True):
        if mark.id is None and at is None:
            at = _passing(found, frame, np.array(mark.box))
        own_ids.append(mark.id if mark.id is not None else -1 if at is None else ids[at])
    frames = np.concatenate([np.array([frame for frame, _ in marks], int), found.frames[is_shown]])
    own = Detections(
        [mark.box for _, mark in marks],
        classes=[mark.class_number for _, mark in marks],
        class_names=found.found.class_names,
    )
    is_pinned = np.zeros(len(frames), bool)
    is_pinned[: len(marks)] = [mark.id is not None for _, mark in marks]
    ids = _each_once(frames, np.concatenate([np.array(own_ids, int), ids[is_shown]]), is_pinned)
    return Instances(frames, replace(Detections.joined([own, found.found[is_shown]]), ids=ids))


def _passing(found: Instances, frame: int, box: np.ndarray) -> int | None:
    """A row of the object that is at `box` a moment earlier or later, and has no box on this frame."""
    start, end = found.frames.searchsorted([frame - MOMENT, frame + MOMENT + 1])
    ids = found.found.ids[start:end]
    overlaps = iou(box, found.found.xyxy[start:end]) * ~np.isin(ids, ids[found.frames[start:end] == frame])
    return int(start + overlaps.argmax()) if overlaps.max(initial=0) >= NEARBY else None


def _pinned(found: Instances, pins: list[tuple[int | None, int]]) -> np.ndarray:
    """Each found box gets the id of the nearest pin on its identity. A pin is a row, or none, and an id."""
    old = found.found.ids
    ids, taken = old.copy(), {identity for _, identity in pins}
    on_identity: dict[int, list[tuple[int, int]]] = {}
    for at, identity in pins:
        if at is not None:
            on_identity.setdefault(old[at], []).append((found.frames[at], identity))
    for identity, some in on_identity.items():
        (frames, names), rows = np.transpose(some), old == identity
        ids[rows] = names[np.searchsorted((frames[1:] + frames[:-1]) / 2, found.frames[rows])]
    # An id that is pinned on another identity is not free for the one that the run happened to give it.
    unused = max([old.max(initial=0), *taken]) + 1
    for identity in sorted({name for some in on_identity.values() for _, name in some} - on_identity.keys()):
        if (rows := old == identity).any():
            ids[rows], unused = unused, unused + 1
    return ids


def _each_once(frames: np.ndarray, ids: np.ndarray, is_pinned: np.ndarray) -> np.ndarray:
    """New ids for the boxes that have none, which is -1, and for a second box with one id on one frame."""
    order = np.lexsort((~is_pinned, ids, frames))
    repeats = order[1:][(np.diff(frames[order]) == 0) & (np.diff(ids[order]) == 0)]
    lacking, repeats = np.flatnonzero(ids < 0), repeats[ids[repeats] >= 0]
    unused, ids = ids.max(initial=0) + 1, ids.copy()
    ids[lacking] = unused + np.arange(len(lacking))
    ids[repeats] = unused + len(lacking) + np.unique(ids[repeats], return_inverse=True)[1]
    return ids
