"""The small upright pictures that the report shows: every photo, and the keyframes of each clip."""

import hashlib
import io
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

from coloc.core.own_files import PREVIEWS
from coloc.core.run import Run
from coloc.core.track import Track
from coloc.files.output.folder import current
from coloc.media import UnreadableMedia
from coloc.media.rereading import frames_again
from coloc.runtime.progress import progress_bar

CachedPreview = Callable[[str, int], bytes | None]
"""Given a source and a frame, a JPEG of the whole upright picture, if the run kept one."""

MOST_PER_CLIP = 500
SIDE, QUALITY = 640, 80


def shown_frames(track: Track, hinted: Sequence[int] = ()) -> list[int]:
    """The keyframes, or of a long clip the least certain one in each stretch, and every hinted frame."""
    keyframes = track.keyframes
    if len(keyframes) > MOST_PER_CLIP:
        scores = np.where(track.present, track.scores, np.inf)
        keyframes = np.array(
            [part[scores[part].argmin()] for part in np.array_split(keyframes, MOST_PER_CLIP)]
        )
    return sorted({*keyframes.tolist(), *hinted} or {0})


def preview_key(track: Track) -> str:
    """Names a source's previews, so that they need no escaping and clash with no file of the user's."""
    return hashlib.sha256(os.fsencode(track.path)).hexdigest()[:16]


def preview_name(key: str, frame: int) -> str:
    return f"{PREVIEWS}/{key}-{frame}.jpg"


def write_previews(
    result: Run, frames: Sequence[Sequence[int]], folder: Path, cached: CachedPreview | None
) -> None:
    """Take each track's `frames` from the run's cache, else from the last save, else from the source."""
    (folder / PREVIEWS).mkdir()
    for track, wanted in progress_bar(
        "Writing the report", zip(result.tracks, frames, strict=True), len(frames), "file"
    ):
        key, missing = preview_key(track), []
        for frame in wanted:
            name = preview_name(key, frame)
            if cached and (jpeg := cached(track.source, frame)):
                (folder / name).write_bytes(jpeg)
            elif result.folder and (saved := current(result.folder, name)).is_file():
                shutil.copyfile(saved, folder / name)
            else:
                missing.append(frame)
        for frame, jpeg in decode_previews(track, missing):
            (folder / preview_name(key, frame)).write_bytes(jpeg)


def decode_previews(track: Track, frames: Sequence[int]) -> Iterator[tuple[int, bytes]]:
    """Those of the rising `frames` that can still be read. The report says so where one is missing."""
    with suppress(UnreadableMedia):
        for frame in frames_again(track, frames) if frames else ():
            yield frame.index, as_jpeg(frame.rgb(SIDE))


def as_jpeg(picture: np.ndarray, full_colour: bool = False, quality: int = QUALITY) -> bytes:
    """A JPEG usually halves the resolution of colour, which turns thin lines grey."""
    jpeg = io.BytesIO()
    Image.fromarray(picture).save(jpeg, "JPEG", quality=quality, subsampling=0 if full_colour else -1)
    return jpeg.getvalue()
