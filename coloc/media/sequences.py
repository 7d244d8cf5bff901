"""`--as auto`: is this folder of pictures one video, or so many photos?"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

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
    votes: list[bool] = []
    for index in sampled:
        far = (index, last) if index < last / 2 else (0, index + 1)
        with suppress(UnreadableMedia):
            near = Change(thumbnail(index), thumbnail(index + 1))
            votes.append(_is_one_step(near, Change(thumbnail(far[0]), thumbnail(far[1]))))
        if votes.count(False) > len(sampled) / 3:
            return False
    return votes.count(True) > votes.count(False)


def _is_one_step(near: Change, far: Change) -> bool:
    if near.in_place < 0.02 and near.in_tones < 0.03:
        return True
    is_nearer = near.after_flow < 0.7 * far.after_flow - 0.01 or near.in_place < 0.7 * far.in_place - 0.01
    return is_nearer and near.after_flow < 0.45 and near.in_tones < 0.25
