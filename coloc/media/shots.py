"""Splitting a stream of frames into shots."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from coloc.media.frame import Frame
from coloc.media.likeness import Thumbnail, mismatch

GREY_SIDE = 320


@dataclass(frozen=True, eq=False)
class ShotFrame:
    frame: Frame
    first: bool
    """Whether it opens its shot."""
    last: bool
    grey: np.ndarray
    """`frame.grey(GREY_SIDE)`. Within a shot, all have one shape."""


def mark_shots(frames: Iterable[Frame]) -> Iterator[ShotFrame]:
    """Yield every frame, in order and a few frames late, marked with its place in its shot."""
    held, first = None, True
    for frame in frames:
        grey = frame.grey(GREY_SIDE)
        thumbnail = Thumbnail(grey)
        if held is not None:
            is_cut = grey.shape != held[1].shape or mismatch(held[2], thumbnail) > 0.85
            yield ShotFrame(held[0], first, is_cut, held[1])
            first = is_cut
        held = frame, grey, thumbnail
    if held is not None:
        yield ShotFrame(held[0], first, True, held[1])
