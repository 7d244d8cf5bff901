"""The one door through which pictures come in."""

import math
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from coloc.core.errors import InputWarning
from coloc.media.frame import Frame
from coloc.media.naming import printable
from coloc.media.pictures.photos import folder_scale, open_picture, read_animation, read_photo
from coloc.media.shots import GREY_SIDE
from coloc.media.signatures import HEAD_BYTES, picture_format
from coloc.media.source import Source, UnreadableMedia, ignore_warning, reading_errors
from coloc.media.video.picture_streams import picture_stream_format

_PHOTO_SIDE = 640  # no preset looks at a photo larger, so a JPEG is decoded once


class Place(NamedTuple):
    """A frame that an earlier pass found."""

    frame: int = 0
    time: float = math.nan
    is_plain: bool = True
    """Whether that pass came so far with no warning, no damage, and no clock that stood or jumped back."""


def read_frames(
    source: Source, warn: Callable[[str], None] | None = None, threads: int = 1
) -> Generator[Frame, None, None]:
    """Every frame that can be decoded, in order, and the same ones on every pass.

    `warn` is told, without the source's name, when part of it cannot be read; the default is an
    InputWarning. `threads` is how many a video's decoder may use. A source with no frame at all
    raises UnreadableMedia.
    """

    def warn_by_name(message: str) -> None:
        warnings.warn(f"{source.name}: {message}", InputWarning, stacklevel=2)

    warn = warn or warn_by_name
    if source.kind == "photo":
        yield read_photo(source.path, _PHOTO_SIDE, warn)
    elif source.kind == "frames":
        yield from _read_folder(source, warn)
    elif _is_picture_file(source):
        yield from read_animation(source.path, warn)
    else:
        from coloc.media.video.videos import read_video  # a run on photos never loads FFmpeg

        yield from read_video(source.path, warn, threads)


def first_frame(source: Source) -> Frame:
    """Raises UnreadableMedia if there is none."""
    with closing(read_frames(source, ignore_warning)) as frames:
        return next(frames)


def frames_from(
    source: Source, place: Place, warn: Callable[[str], None], threads: int = 1
) -> Generator[Frame, None, None]:
    """The rest of `read_frames`, with all of its warnings, decoding as little else as is safe."""
    if place.frame and place.is_plain:
        if source.kind == "frames":
            yield from _read_folder(source, warn, place.frame)
            return
        if not _is_picture_file(source):
            from coloc.media.video.skipping import leap_to
            from coloc.media.video.videos import read_video

            if leap := leap_to(source.path, place.frame, place.time):
                yield from read_video(source.path, warn, threads, leap)
                return
    with closing(read_frames(source, warn, threads)) as frames:
        yield from islice(frames, place.frame, None)


def frames_at(source: Source, indices: Sequence[int], times: np.ndarray) -> Generator[Frame, None, None]:
    """What `read_frames` gives at the rising `indices`, decoding as little else as is safe.

    `times` holds every frame's time from a full pass, with NaN for None.
    """
    waiting = set(indices)
    with suppress(UnreadableMedia):
        for frame in _by_shortcut(source, indices, times):
            waiting.remove(frame.index)
            yield frame
    with closing(read_frames(source, warn=ignore_warning)) as frames:
        while waiting and (following := next(frames, None)):
            if following.index in waiting:
                waiting.remove(following.index)
                yield following


def expected_frames(source: Source) -> int:
    """A guess from the header, at least 1. It is good for a progress bar and for nothing else."""
    if source.kind != "video":
        return max(1, len(source.files))
    from coloc.media.video.containers import declared_frames

    with suppress(UnreadableMedia):
        if not _is_picture_file(source):
            return max(1, declared_frames(source.path))
        with open_picture(source.path) as image:
            return getattr(image, "n_frames", 1)
    return 1


def _by_shortcut(source: Source, indices: Sequence[int], times: np.ndarray) -> Iterator[Frame]:
    if source.kind == "frames" and len(source.files) == len(times):
        scale = folder_scale(source.files)
        yield from (
            read_photo(source.files[index], GREY_SIDE, ignore_warning, index, scale) for index in indices
        )
    elif source.kind == "video" and not _is_picture_file(source):
        from coloc.media.video.skipping import skip_to_frames

        yield from skip_to_frames(source.path, indices, times)


def _is_picture_file(source: Source) -> bool:
    with reading_errors("cannot be read"), source.path.open("rb") as file:
        return bool(picture_format(file.read(HEAD_BYTES))) and not picture_stream_format(file)


def _read_folder(source: Source, warn: Callable[[str], None], start: int = 0) -> Iterator[Frame]:
    count, scale = start, folder_scale(source.files)
    for path in source.files[start:]:
        try:
            frame = read_photo(path, GREY_SIDE, warn, count, scale)
        except UnreadableMedia as error:
            warn(f"{printable(path.name)} is left out and gets no frame number: {error}")
            continue
        yield frame
        count += 1
    if count == 0:
        raise UnreadableMedia("no picture in the folder can be read")
