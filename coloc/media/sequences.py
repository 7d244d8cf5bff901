"""`--as auto`: is this folder of pictures one video, or so many photos?"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from statistics import median

import numpy as np

from coloc.media.identify import MediaFile
from coloc.media.likeness import Change, Thumbnail
from coloc.media.photos import read_photo
from coloc.media.shots import GREY_SIDE
from coloc.media.source import UnreadableMedia

_MIN_FRAMES = 3
_SAMPLED_PAIRS = 12


def why_not_frames(pictures: Sequence[MediaFile]) -> str | None:
    """The first test that the pictures fail as a video, cheapest first; None if they pass all."""
    if len(pictures) < _MIN_FRAMES:
        return "there are too few for a video"
    if not _are_numbered(pictures):
        return "they are not numbered as one series"
    if len({picture.size for picture in pictures}) > 1:
        return "their sizes differ"
    if not _neighbours_look_alike(pictures):
        return "neighbours do not look alike"
    return None


def _are_numbered(pictures: Sequence[MediaFile]) -> bool:
    patterns = {re.sub(r"[0-9]+", "0", picture.path.stem) for picture in pictures}
    return len(patterns) == 1 and "0" in patterns.pop()


def _neighbours_look_alike(pictures: Sequence[MediaFile]) -> bool:
    """Product shots on one backdrop are all alike. Only in a video are neighbours more alike than others."""

    @cache
    def thumbnail(index: int) -> Thumbnail:
        return Thumbnail(read_photo(pictures[index].path, GREY_SIDE, lambda _: None).grey(GREY_SIDE))

    last = len(pictures) - 1
    sampled = np.unique(np.linspace(0, last - 1, _SAMPLED_PAIRS).astype(int)).tolist()
    near: list[Change] = []
    far: list[Change] = []
    for index in sampled:
        distant = (index, (index + len(pictures) // 2) % len(pictures)) if last > 2 else (0, last)
        with suppress(UnreadableMedia):
            near.append(Change(thumbnail(index), thumbnail(index + 1)))
            far.append(Change(*map(thumbnail, distant)))
        if sum(change.after_flow > 0.45 or change.in_tones > 0.3 for change in near) >= len(sampled) / 2:
            return False
    if not far:
        return False

    def is_nearer(measure: Callable[[Change], float]) -> bool:
        return median(map(measure, near)) < 0.7 * median(map(measure, far))

    is_still = median(change.at_worst for change in near) < 0.05
    return is_still or is_nearer(lambda c: c.after_flow + 0.01) or is_nearer(lambda c: c.in_pixels)
