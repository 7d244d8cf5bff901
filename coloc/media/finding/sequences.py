"""`--as auto`: is this folder of pictures one video, or so many photos?"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from statistics import median

import numpy as np
from PIL import ExifTags

from coloc.media.finding.ordering import is_one_series
from coloc.media.finding.stills import are_stills
from coloc.media.identify import MediaFile
from coloc.media.likeness import Change, Thumbnail
from coloc.media.pictures.photos import open_picture, read_photo
from coloc.media.shots import GREY_SIDE
from coloc.media.source import UnreadableMedia, ignore_warning

_MIN_FRAMES = 3
_SAMPLED_PAIRS = 12
_RUN = 4
"""So many pictures in a row are looked at from the start of each pair."""


def why_not_frames(pictures: Sequence[MediaFile]) -> str | None:
    """The first test that the pictures fail as a video, cheapest first; None if they pass all."""
    if len(pictures) < _MIN_FRAMES:
        return "there are too few for a video"
    if not is_one_series([picture.path for picture in pictures]):
        return "they are not numbered as one series"
    if len({picture.size for picture in pictures}) > 1:
        return "their sizes differ"
    if _seconds_apart(pictures) >= 1:
        return "their EXIF times lie a second or more apart"

    @cache
    def thumbnail(index: int) -> Thumbnail:
        return Thumbnail(read_photo(pictures[index].path, GREY_SIDE, ignore_warning).grey(GREY_SIDE))

    count = len(pictures)
    sampled = np.unique(np.linspace(0, count - 2, _SAMPLED_PAIRS).astype(int)).tolist()
    if not _neighbours_look_alike(thumbnail, sampled, count):
        return "neighbours do not look alike"
    greys = {}
    for index in sorted({index for start in sampled for index in range(start, min(start + _RUN, count))}):
        with suppress(UnreadableMedia):
            greys[index] = thumbnail(index).grey
    if are_stills(greys):
        return "the view is fixed, and what is in it jumps from one picture to the next"
    return None


def _seconds_apart(pictures: Sequence[MediaFile]) -> float:
    """On average, by the camera's clock. 0 if it is not recorded, as in frames taken out of a video."""
    times = []
    for picture in pictures[0], pictures[-1]:
        with suppress(UnreadableMedia, ValueError):
            with open_picture(picture.path) as image:
                taken = image.getexif().get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.DateTimeOriginal)
            times.append(datetime.fromisoformat(str(taken)[:19].replace(":", "-", 2)))
    return abs(times[1] - times[0]).total_seconds() / (len(pictures) - 1) if len(times) == 2 else 0


def _neighbours_look_alike(thumbnail: Callable[[int], Thumbnail], sampled: list[int], count: int) -> bool:
    """Product shots on one backdrop are all alike. Only in a video are neighbours more alike than others."""
    near: list[Change] = []
    far: list[Change] = []
    for index in sampled:
        distant = (index, (index + count // 2) % count) if count > 3 else (0, count - 1)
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
