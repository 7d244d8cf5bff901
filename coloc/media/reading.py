"""The one door through which pictures come in."""

import warnings
from collections.abc import Callable, Generator, Iterator

from coloc.errors import InputWarning
from coloc.media.frame import Frame
from coloc.media.naming import printable
from coloc.media.photos import read_animation, read_photo
from coloc.media.shots import GREY_SIDE
from coloc.media.signatures import HEAD_BYTES, picture_format
from coloc.media.source import Source, UnreadableMedia, reading_errors

_PHOTO_SIDE = 640  # no preset looks at a photo larger, so a JPEG is decoded once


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
        from coloc.media.videos import read_video  # a run on photos never loads FFmpeg

        yield from read_video(source.path, warn, threads)


def _is_picture_file(source: Source) -> bool:
    with reading_errors("cannot be read"), source.path.open("rb") as file:
        return picture_format(file.read(HEAD_BYTES)) is not None


def _read_folder(source: Source, warn: Callable[[str], None]) -> Iterator[Frame]:
    count = 0
    for path in source.files:
        try:
            frame = read_photo(path, GREY_SIDE, warn, count)
        except UnreadableMedia as error:
            warn(f"{printable(path.name)} is left out and gets no frame number: {error}")
            continue
        yield frame
        count += 1
    if count == 0:
        raise UnreadableMedia("no picture in the folder can be read")
