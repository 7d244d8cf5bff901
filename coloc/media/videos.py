"""Decoding a video, through PyAV."""

import struct
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av

from coloc.media.containers import is_cut_short, main_video_stream, open_container
from coloc.media.frame import Frame, Orientation, Size, Timing
from coloc.media.limits import MAX_PIXELS, check_size
from coloc.media.source import UnreadableMedia, reading_errors
from coloc.media.video_frame import VideoFrame


def read_video(path: Path, warn: Callable[[str], None], threads: int) -> Iterator[Frame]:
    count = 0
    with open_decoder(path, threads) as decoder, closing(decoder.frames()) as frames:
        for frame in frames:
            if threads > 1 and decoder.met_damage:
                break
            yield frame
            count += 1
    if threads > 1 and decoder.met_damage:  # threads lose frames round damage, and passes must agree
        yield from islice(read_video(path, warn, threads=1), count, None)
    elif count == 0:
        raise UnreadableMedia("no frame of the video can be decoded")
    elif is_cut_short(path):
        warn(f"the file is truncated; the {count} frames that it has were read")
    elif decoder.met_damage:
        warn(f"the file is damaged, truncated or joined from pieces; {count} frames could be read")


@contextmanager
def open_decoder(path: Path, threads: int = 1) -> Iterator["Decoder"]:
    with open_container(path) as container, reading_errors("the video is damaged"):
        stream = main_video_stream(container)
        stream.codec_context.thread_type = "AUTO"
        stream.codec_context.thread_count = threads
        stream.codec_context.options = {"max_pixels": str(MAX_PIXELS["video frame"])}
        yield Decoder(container, stream)


class Decoder:
    """Gives every frame that can be had, going on past damage as a player does."""

    def __init__(self, container: av.container.InputContainer, stream: av.VideoStream) -> None:
        self._container, self._stream = container, stream
        self.met_damage = False
        # AVI stores only decoding times; FFmpeg's guesses at the others come out of order with B-frames.
        self.has_display_times = container.format.name != "avi"

    def packets(self) -> Iterator[av.Packet]:
        try:
            for packet in self._container.demux(self._stream):
                if packet.size:  # an empty packet would end the decoding
                    self.met_damage |= packet.is_corrupt
                    yield packet
        except av.FFmpegError:
            self.met_damage = True

    def frames(self, is_needed: Callable[[int], bool] = lambda _: True) -> Generator[Frame, None, None]:
        """The frames of the packets whose numbers are needed, counted from 0 as they come."""
        clock, stored_size = _Clock(self._stream, self.has_display_times), None
        for index, decoded in enumerate(self._decode_all(is_needed)):
            if (decoded.width, decoded.height) != stored_size:
                size = _displayed_size(decoded, self._stream, is_first=stored_size is None)
                orientation = _orientation(decoded)
                stored_size = decoded.width, decoded.height
            yield VideoFrame(decoded, index, clock.timing(decoded), size, orientation)

    def _decode_all(self, is_needed: Callable[[int], bool]) -> Iterator[av.VideoFrame]:
        is_running = False
        for number, packet in enumerate(self.packets()):
            was_running, is_running = is_running, is_needed(number)
            if is_running:
                yield from self._decode(packet)
            elif was_running:
                yield from self._decode(None)
                self._stream.codec_context.flush_buffers()
        yield from self._decode(None)

    def _decode(self, packet: av.Packet | None) -> list[av.VideoFrame]:
        try:
            frames = self._stream.codec_context.decode(packet)
        except av.FFmpegError:
            self.met_damage = True
            return []
        self.met_damage |= any(frame.is_corrupt for frame in frames)
        return frames


class _Clock:
    """Gives each frame its own timestamp. A frame without one follows the frame before it."""

    def __init__(self, stream: av.VideoStream, has_display_times: bool) -> None:
        self._tick = stream.time_base or Fraction(1, 90_000)
        self._usual_duration = max(1, round(1 / ((stream.guessed_rate or 25) * self._tick)))
        self._has_display_times = has_display_times
        self._next = 0

    def timing(self, frame: av.VideoFrame) -> Timing:
        stamp = frame.pts if self._has_display_times else frame.dts
        start = self._next if stamp is None else stamp
        duration = frame.duration if frame.duration > 0 else self._usual_duration
        self._next = start + duration
        return Timing(start, duration, self._tick)


def _displayed_size(frame: av.VideoFrame, stream: av.VideoStream, is_first: bool) -> Size:
    """The size with square pixels. The container's word on their shape holds until the size changes."""
    aspect = stream.sample_aspect_ratio if is_first else stream.codec_context.sample_aspect_ratio
    if not aspect or not 1 / 8 <= aspect <= 8:
        aspect = Fraction(1)
    size = max(1, round(frame.width * aspect)), frame.height
    check_size("video frame", *size)
    return size


def _orientation(frame: av.VideoFrame) -> Orientation:
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return Orientation()
    a, b, _, c, d = struct.unpack_from("5i", bytes(matrix))
    return Orientation.from_display_matrix(a, b, c, d)
