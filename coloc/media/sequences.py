"""`--as auto`: is this folder of pictures one video, or so many photos?"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from coloc.media.identify import MediaFile
from coloc.media.likeness import Thumbnail, mismatch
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
    patterns = Counter(re.sub(r"[0-9]+", "0", picture.path.stem) for picture in pictures)
    return len(patterns) == 1 and "0" in next(iter(patterns))


def _neighbours_look_alike(pictures: Sequence[MediaFile]) -> bool:
    def thumbnail(index: int) -> Thumbnail:
        return Thumbnail(read_photo(pictures[index].path, GREY_SIDE, lambda _: None).grey(GREY_SIDE))

    alike = []
    for index in np.unique(np.linspace(0, len(pictures) - 2, _SAMPLED_PAIRS).astype(int)):
        try:
            alike.append(mismatch(thumbnail(index), thumbnail(index + 1)) < 0.6)
        except UnreadableMedia:
            continue
    return bool(alike) and np.mean(alike) >= 0.7
