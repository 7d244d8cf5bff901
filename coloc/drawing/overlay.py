"""A copy of a video with its boxes drawn in, which any browser plays."""

import itertools
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from coloc.drawing.marks import draw_box
from coloc.drawing.sheets import fit_on_canvas
from coloc.errors import InputError
from coloc.media import Frame, Source, read_frames
from coloc.media.frame import Size, Timing, shrunk
from coloc.progress import report

FOLDER_FRAME_RATE = 24
"""A folder of frames has no timing of its own."""

_LONGEST_SIDE = 4096  # hardware H.264 decoders stop here


def write_overlay(
    source: Source,
    boxes: np.ndarray,
    scores: np.ndarray | None,
    path: str | os.PathLike[str],
    threads: int = 1,
) -> None:
    """Write an upright H.264 MP4 with the source's timing, counted from its first frame, and its sound.

    `boxes` is (n, 4) in pixels, a row for every decoded frame, NaN where the object is absent.
    """
    from coloc.drawing.encoding import open_mp4  # a run on photos never loads FFmpeg

    with closing(read_frames(source, warn=lambda _: None, threads=threads)) as frames:
        first = next(frames)
        size = shrunk((first.width, first.height), _LONGEST_SIDE)
        even_size = size[0] + size[0] % 2, size[1] + size[1] % 2  # as 4:2:0 chroma needs
        sound_from = source.path if source.kind == "video" else None
        count = 0
        with open_mp4(Path(path), even_size, _timing(first), sound_from, threads) as video:
            for frame, timing in _in_step(itertools.chain([first], frames)):
                count += 1
                if count > len(boxes):
                    break
                label = None if scores is None else f"{scores[frame.index]:.2f}"
                video.write(_padded(_drawn(frame, boxes[frame.index], label, size), even_size), timing)
                report(1 / len(boxes))
    if count != len(boxes):
        raise InputError(f"{source.name} no longer has the {len(boxes)} frames that it had; run coloc again")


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


def _drawn(frame: Frame, box: np.ndarray, label: str | None, size: Size) -> np.ndarray:
    picture = frame.rgb(max(size))
    box = box * picture.shape[1] / frame.width
    if picture.shape[1::-1] != size:  # the stream changed its size midway
        picture, scale, offset = fit_on_canvas(picture, size)
        box = box * scale + offset
    return draw_box(picture, box, label)


def _padded(picture: np.ndarray, size: Size) -> np.ndarray:
    right, bottom = size[0] - picture.shape[1], size[1] - picture.shape[0]
    return (
        cv2.copyMakeBorder(picture, 0, bottom, 0, right, cv2.BORDER_REPLICATE) if right or bottom else picture
    )
