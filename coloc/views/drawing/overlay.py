"""A copy of a video with its boxes drawn in, which any browser plays.

It is drawn in short reels, which wait on disk. So a killed run keeps them, and several machines can draw.
"""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np

from coloc.core.errors import InputError
from coloc.core.track import Track
from coloc.footage.entries import is_intact, read_entry, write_entry
from coloc.media import Frame, Place, Source, first_frame, frames_from, ignore_warning
from coloc.media.frame import Size, Timing, shrunk
from coloc.runtime.progress import report
from coloc.views.drawing.painter import Painter

if TYPE_CHECKING:
    from coloc.views.drawing.encoding import Format

FOLDER_FRAME_RATE = 24
"""A folder of frames has no timing of its own."""
REEL_FRAMES = 120

_LONGEST_SIDE = 4096  # hardware H.264 decoders stop here


def write_overlay(
    source: Source, track: Track, path: str | os.PathLike[str], threads: int = 1, reels: Path | None = None
) -> None:
    """Write an upright H.264 MP4 with the source's timing, counted from its first frame, and its sound.

    `reels` is a folder that keeps them, and may have some already.
    """
    from coloc.views.drawing.encoding import open_mp4  # a run on photos never loads FFmpeg

    with ExitStack() as stack:
        folder = reels or Path(stack.enter_context(tempfile.TemporaryDirectory(dir=Path(path).parent)))
        numbers = reel_numbers(track)
        format = draw_reels(source, track, numbers, folder, threads)
        sound_from = source.path if source.kind == "video" else None
        with open_mp4(Path(path), *format, sound_from, threads=1, frames=len(track)) as video:
            for number in numbers:
                video.write_reel(read_entry(_reel_path(folder, number)))


def reel_numbers(track: Track) -> range:
    return range(-(-len(track) // REEL_FRAMES))


def draw_reels(source: Source, track: Track, numbers: range, folder: Path, threads: int) -> "Format":
    """Those of the reels that `folder` lacks. Returns the format of all."""
    from coloc.views.drawing.encoding import Format, encode_reel

    first = first_frame(source)
    size = shrunk((first.width, first.height), _LONGEST_SIDE)
    format = Format((size[0] + size[0] % 2, size[1] + size[1] % 2), _timing(first))  # Even, for 4:2:0 chroma.
    missing = [number for number in numbers if not is_intact(_reel_path(folder, number))]
    report(1 - len(missing) / len(numbers))
    if not missing:
        return format
    painter = Painter(track, size)

    def painted(frames: Iterable[tuple[Frame, Timing]]) -> Iterator[tuple[np.ndarray, Timing]]:
        for frame, timing in frames:
            yield _padded(painter.draw(frame), format.size), timing
            report(1 / len(track))

    place = _place_near(missing[0] * REEL_FRAMES, source, track)
    with closing(frames_from(source, place, ignore_warning, threads)) as frames:
        timed = _as_many_as(track, _in_step(chain([first] if place.frame else [], frames)))
        for number in missing:
            start, stop = number * REEL_FRAMES, (number + 1) * REEL_FRAMES
            own = islice((each for each in timed if each[0].index >= start), stop - start)
            write_entry(_reel_path(folder, number), encode_reel(painted(own), format, threads))
    return format


def _reel_path(folder: Path, number: int) -> Path:
    return folder / f"reel-{number}.h5"


def _place_near(frame: int, source: Source, track: Track) -> Place:
    """That frame; or the first, if the numbers or the timings of frames depend on those before."""
    is_plain = len(source.files) == len(track) or (np.diff(track.times[: frame + 1]) > 0).all()
    return Place(frame, float(track.times[frame])) if is_plain else Place()


def _as_many_as(track: Track, frames: Iterator[tuple[Frame, Timing]]) -> Iterator[tuple[Frame, Timing]]:
    for frame, timing in frames:
        if frame.index + 1 == len(track) and next(frames, None):
            break
        yield frame, timing
        if frame.index + 1 == len(track):
            return
    raise InputError(f"{track.source} no longer has the {len(track)} frames that it had; run coloc again")


def _timing(frame: Frame) -> Timing:
    return frame.timing or Timing(frame.index, 1, Fraction(1, FOLDER_FRAME_RATE))


def _in_step(frames: Iterable[Frame]) -> Iterator[tuple[Frame, Timing]]:
    """Timings that start at 0 and always rise. Where a clock jumps back, the frames carry straight on."""
    previous, shift = None, 0
    for frame in frames:
        own = _timing(frame)
        if previous is None:
            shift = -own.start
        elif own.start + shift < previous.start - 4 * previous.duration:
            shift = previous.start + previous.duration - own.start
        start = 0 if previous is None else max(own.start + shift, previous.start + 1)
        previous = own._replace(start=start)
        yield frame, previous


def _padded(picture: np.ndarray, size: Size) -> np.ndarray:
    right, bottom = size[0] - picture.shape[1], size[1] - picture.shape[0]
    return (
        cv2.copyMakeBorder(picture, 0, bottom, 0, right, cv2.BORDER_REPLICATE) if right or bottom else picture
    )
