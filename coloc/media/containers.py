"""Opening a video file so that it can reach nothing but its own bytes."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import av
from av.container import InputContainer
from av.stream import Disposition

from coloc.media.limits import check_size
from coloc.media.signatures import DEMUXERS, HEAD_BYTES, container_format
from coloc.media.source import UnreadableMedia, reading_errors

# Playlists, concat scripts and text renderers are not among the demuxers, and no protocol is called "none".
_CLOSED_WORLD = {"format_whitelist": ",".join(DEMUXERS), "protocol_whitelist": "none"}


class NoVideoStream(UnreadableMedia):
    """A sound file, perhaps with cover art."""


class _NamelessFile(io.FileIO):
    """FFmpeg sees no name, so it takes no cue from an extension, a `%d` or a colon."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.name = ""

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return super().seek(offset, whence)
        except OSError:  # a damaged index points anywhere; FFmpeg expects a code, not an exception
            return -1


@contextmanager
def open_container(path: Path) -> Iterator[InputContainer]:
    with ExitStack() as stack:
        with reading_errors("the video is damaged, unfinished, or in a format that coloc does not read"):
            file = stack.enter_context(_NamelessFile(path))
            container = av.open(file, "r", container_options=_CLOSED_WORLD, metadata_errors="replace")
        yield stack.enter_context(container)


def main_video_stream(container: InputContainer) -> av.VideoStream:
    """The track that a player shows: the default one, then the largest, and never cover art."""
    stills = Disposition.attached_pic | Disposition.timed_thumbnails
    streams = [stream for stream in container.streams.video if not stream.disposition & stills]
    if not streams:
        if container.streams.audio:
            raise NoVideoStream("it holds sound but no video")
        raise UnreadableMedia("it holds no video")
    streams = [stream for stream in streams if stream.codec_context is not None]
    if not streams:
        raise UnreadableMedia("there is no decoder for its codec; convert it to H.264")
    stream = max(streams, key=lambda s: (bool(s.disposition & Disposition.default), s.width * s.height))
    check_size("video frame", stream.width, stream.height)
    return stream


def declared_frames(path: Path) -> int:
    """The header's count, or its duration times its rate. Either may be 0 or wrong."""
    with open_container(path) as container:
        stream = main_video_stream(container)
        return stream.frames or round((container.duration or 0) / av.time_base * (stream.guessed_rate or 0))


def is_cut_short(path: Path) -> bool:
    """Whether the file ends inside one of its container's own blocks, where demuxers stop in silence."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        size = file.seek(0, os.SEEK_END)
        match container_format(head):
            case "mov":
                return _ends_inside_box(file, size)
            case "matroska":
                return size < _segment_end(head)
            case "avi":
                return size < int.from_bytes(head[4:8], "little")
            case "mpegts":
                return size % 188 != 0 and size % 192 != 0
    return False


def _ends_inside_box(file: BinaryIO, size: int) -> bool:
    position = 0
    while position + 16 <= size:
        file.seek(position)
        header = file.read(16)
        length = int.from_bytes(header[:4])
        if length == 1:
            length = int.from_bytes(header[8:])
        if length < 8:
            return False
        position += length
        if position > size:
            return header[4:8] in (b"mdat", b"moof")  # anything else is a maker's trailer
    return False


def _segment_end(head: bytes) -> int:
    """Where a Matroska file says that it ends; 0 for a live recording, which does not say."""
    _, found, rest = head.partition(b"\x18\x53\x80\x67")
    if not found or not rest:
        return 0
    width = 9 - rest[0].bit_length()
    unknown = (1 << 7 * width) - 1
    length = int.from_bytes(rest[:width]) & unknown
    return 0 if length == unknown else len(head) - len(rest) + width + length
