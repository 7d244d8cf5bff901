"""From some boxes of one object to its box on every frame of a film."""

from collections.abc import Collection, Container, Iterator, Mapping
from itertools import product

import numpy as np

from coloc.core.boxes import iou
from coloc.features.dinov2 import Backbone
from coloc.pursuit.film import Film, still
from coloc.pursuit.path import SAME_BOX, Path, shortest_path
from coloc.pursuit.quarry import Quarry
from coloc.pursuit.sweep import Sweep, Trail, sure_box
from coloc.runtime.threads import side_by_side

MOST_TEACHERS = 6
OVERLAP = 5
"""Frames past the middle between two hints."""
FADING, FADING_IF_WRONG = 0.25, 0.9
"""The trust that a sweep loses on its way to the next hint, and if it misses that hint's box."""
ABSENT_NEARBY = 5
"""Where the user says that the object is not, it is not for so many frames on either side."""


def pursue(film: Film, backbone: Backbone, hints: Mapping[int, np.ndarray], absent: Collection[int]) -> Path:
    """Sweeps go both ways from each hint. Two that meet and agree stop; else each goes all the way."""
    known = sorted(hints)
    teachers = [known[at] for at in np.unique(np.linspace(0, len(known) - 1, MOST_TEACHERS).astype(int))]
    quarry = Quarry(backbone, [(still(film, frame), hints[frame]) for frame in teachers])
    stretches = [each for each in _stretches(film.frames, known) if len(each) > 1]

    def sweep(frames: range) -> list[Trail]:
        return Sweep(quarry, film, frames, 1 / len(film.frames)).trails(hints[frames[0]])

    halves = [each[: len(each) // 2 + OVERLAP] if each[-1] in hints else each for each in stretches]
    trails = dict(zip(stretches, side_by_side(sweep, halves), strict=True))
    disputed = [each for each in stretches if each[-1] in hints and not _agree(each, trails)]
    trails |= zip(disputed, side_by_side(sweep, disputed), strict=True)
    trusted = [pair for frames, some in trails.items() for pair in _trusted(frames, some, hints)]
    return shortest_path(film.frames, trusted, hints, _widened(absent, known, film.cuts))


def _agree(frames: range, trails: Mapping[range, list[Trail]]) -> bool:
    """Whether the sweeps from the two ends have one box in the middle."""
    middle = (frames[0] + frames[-1]) // 2
    first, second = (sure_box(middle, trails[each]) for each in (frames, frames[::-1]))
    return first is not None and second is not None and bool(iou(first, second) > SAME_BOX)


def _trusted(
    frames: range, trails: list[Trail], hints: Mapping[int, np.ndarray]
) -> list[tuple[Trail, np.ndarray]]:
    fading = 0.0
    if frames[-1] in hints:
        last = sure_box(frames[-1], trails)
        fading = FADING_IF_WRONG if last is not None and iou(last, hints[frames[-1]]) < 0.3 else FADING
    return [(each, 1 - fading * np.abs(np.array(each.frames) - frames[0]) / len(frames)) for each in trails]


def _stretches(frames: range, known: list[int]) -> Iterator[range]:
    """From each hint to its neighbours, or to an end of the film."""
    ends = [frames[0], *known, frames[-1]]
    for before, frame, after in zip(ends, known, ends[2:], strict=False):
        yield range(frame, after + 1)
        yield range(frame, before - 1, -1)


def _widened(absent: Collection[int], known: list[int], cuts: Container[int]) -> set[int]:
    """The frames, and those beside each that are in its shot and no nearer to a hinted box than to it."""
    widened = set(absent)
    for frame, step in product(absent, (1, -1)):
        for distance in range(1, ABSENT_NEARBY + 1):
            near = frame + step * distance
            if max(near, near - step) in cuts or any(abs(near - hinted) < distance for hinted in known):
                break
            widened.add(near)
    return widened
