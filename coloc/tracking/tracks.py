"""From the boxes chosen on keyframes to a box on every frame."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise

import numpy as np

from coloc.candidates import Candidates
from coloc.extraction.footage import Footage
from coloc.extraction.scan import Scan
from coloc.progress import progress_bar, report
from coloc.result import Track
from coloc.tracking.carry import carry_between, carry_until_gone
from coloc.tracking.steadying import steadied
from coloc.tracking.steps import Step

# The share of its score that a box loses midway between keyframes if their two paths do not meet at all.
_DOUBT = 0.25


@dataclass(frozen=True, eq=False)
class _Anchors:
    """One source's chosen boxes, a row for each keyframe: fractions of the whole picture, NaN if absent."""

    scan: Scan
    boxes: np.ndarray
    scores: np.ndarray
    pins: Mapping[int, np.ndarray]


def track(
    footage: Footage, candidates: Iterable[Candidates], choice: Sequence[int] | np.ndarray
) -> list[Track]:
    """Each source's track, given the index of each keyframe's chosen candidate, or -1 for none."""
    anchors = list(_anchors(footage, candidates, choice))
    clips = [source for source in anchors if source.scan.source.kind != "photo"]
    tracked = progress_bar("Tracking", footage.workers.map(_track_source, clips), len(clips), "video")
    by_name = {track.source: track for track in tracked}
    return [by_name.get(source.scan.source.name) or _track_source(source) for source in anchors]


def _anchors(
    footage: Footage, candidates: Iterable[Candidates], choice: Sequence[int] | np.ndarray
) -> Iterator[_Anchors]:
    chosen = zip(candidates, choice, strict=True)
    for scan in footage.scans:
        count, pins = len(scan.keyframes), footage.pins.get(scan.source.name, {})
        boxes, scores = np.full((count, 4), np.nan), np.zeros(count)
        for at, (offered, index) in enumerate(islice(chosen, count)):
            frame, (low, high) = scan.keyframes[at], scan.contents[at].reshape(2, 2)
            if frame in pins:
                boxes[at] = pins[frame] / np.tile(scan.timeline.sizes[frame], 2)
                scores[at] = not np.isnan(boxes[at, 0])
            elif index >= 0:
                boxes[at] = (low + offered.boxes[index].reshape(2, 2) * (high - low)).ravel()
                scores[at] = offered.confidence[index]
        yield _Anchors(scan, boxes, scores, pins)


def _track_source(anchors: _Anchors) -> Track:
    scan, timeline = anchors.scan, anchors.scan.timeline
    boxes, scores = np.full((len(timeline), 4), np.nan), np.zeros(len(timeline))
    fixed = np.isin(scan.keyframes, [*anchors.pins, *timeline.shot_ends()])
    gaps = partial(scan.cache.steps_between, scan.keyframes)
    boxes[scan.keyframes] = steadied(anchors.boxes, scan.keyframes, fixed, gaps())
    scores[scan.keyframes] = anchors.scores
    # The frames on both sides of a cut are keyframes, so no gap between two keyframes holds one.
    for (start, end), steps in zip(pairwise(scan.keyframes), gaps(), strict=True):
        report((end - start) / len(timeline))
        if end > start + 1:
            path, path_scores = _fill_gap(boxes[[start, end]], scores[[start, end]], steps)
            boxes[start + 1 : end], scores[start + 1 : end] = path[1:-1], path_scores[1:-1]
    if len(timeline.flashes):
        _bridge(boxes, np.setdiff1d(timeline.flashes, scan.keyframes))

    latest_keyframe = np.searchsorted(scan.keyframes, np.arange(len(timeline)), side="right") - 1
    pixels = _in_pixels(boxes, scan.contents[latest_keyframe], timeline.sizes)
    for frame in anchors.pins.keys() & set(scan.keyframes):
        pixels[frame] = anchors.pins[frame].clip(0, np.tile(timeline.sizes[frame], 2))
    source, scores = scan.source, scores.clip(0, 1)
    return Track(
        source.name,
        source.kind,
        source.path,
        timeline.times,
        pixels,
        scores,
        timeline.sizes,
        scan.keyframes,
        timeline.cuts,
    )


def _fill_gap(ends: np.ndarray, scores: np.ndarray, steps: Sequence[Step]) -> tuple[np.ndarray, np.ndarray]:
    """Boxes and scores from one keyframe to the next, both included."""
    along = np.linspace(0, 1, len(steps) + 1)
    fading = (1 - along) * scores[0] + along * scores[1]
    has_start, has_end = ~np.isnan(ends[:, 0])
    if has_start and has_end:
        path, agreement = carry_between(ends[0], ends[1], steps)
        return path, fading * (1 - _DOUBT * (1 - agreement) * 4 * along * (1 - along))
    if not has_start and not has_end:
        return np.full((len(along), 4), np.nan), fading
    path = carry_until_gone(ends[0] if has_start else ends[1], steps, backward=has_end)
    return path, fading * ~np.isnan(path[:, 0])


def _bridge(boxes: np.ndarray, flashes: np.ndarray) -> None:
    """Flow is blind in a flash, so put the boxes there on straight lines between their neighbours."""
    others = np.setdiff1d(np.arange(len(boxes)), flashes)
    for edge in boxes.T:
        line = np.interp(flashes, others, edge[others])
        edge[flashes] = np.where(np.isnan(line), edge[flashes], line)


def _in_pixels(boxes: np.ndarray, contents: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Fractions as pixels, inside the black bars and at least one pixel across."""
    inner_low, inner_high = contents[:, :2] * sizes, contents[:, 2:] * sizes
    low = (boxes[:, :2] * sizes).clip(inner_low, inner_high - 1).clip(min=0)
    return np.hstack([low, (boxes[:, 2:] * sizes).clip(low + 1, inner_high)])
