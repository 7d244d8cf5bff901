"""Video frames, through PyAV."""

import struct
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import av
import av.filter
import numpy as np
from av.container import InputContainer
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from coloc.media.containers import is_cut_short, main_video_stream, open_container
from coloc.media.frame import Frame, Orientation, Size, Timing
from coloc.media.hdr import HDR_TRANSFERS, tone_map
from coloc.media.limits import MAX_PIXELS, check_size
from coloc.media.source import UnreadableMedia, reading_errors

_CONVERTIBLE_MATRICES = (0, 1, 2, 4, 5, 6, 7, 9)  # H.273 numbers; the scaler refuses the others
_RGB_SCALING = Interpolation.BICUBIC | Interpolation.FULL_CHR_H_INT | Interpolation.ACCURATE_RND


class VideoFrame(Frame):
    def __init__(
        self, decoded: av.VideoFrame, index: int, timing: Timing, size: Size, orientation: Orientation
    ) -> None:
        super().__init__(index, timing, size, orientation)
        self._decoded = decoded
        self._lock = threading.Lock()  # PyAV edits a frame's colour tags while it converts it

    def _pixels(self, size: Size, grey: bool) -> np.ndarray:
        with self._lock, reading_errors("its pixel format cannot be converted; convert it to H.264"):
            decoded = _top_field(self._decoded) if self._decoded.interlaced_frame else self._decoded
            transfer = decoded.color_trc
            is_hdr = transfer in HDR_TRANSFERS
            pixel_format = "gray" if grey else "rgb48le" if is_hdr else "rgb24"
            converted = _scaler(threading.get_ident(), size, pixel_format).reformat(
                decoded,
                *size,
                pixel_format,
                src_colorspace=None if decoded.colorspace in _CONVERTIBLE_MATRICES else Colorspace.ITU709,
                dst_color_range=ColorRange.JPEG,
                interpolation=Interpolation.AREA if grey else _RGB_SCALING,
                threads=1,
            )
            pixels = converted.to_ndarray()
        return tone_map(pixels, transfer) if is_hdr else pixels.copy()


@lru_cache(maxsize=64)
def _scaler(thread: int, size: Size, pixel_format: str) -> VideoReformatter:
    """Setting a scaler up costs more than using it, so each thread keeps one for each job."""
    return VideoReformatter()


def _top_field(frame: av.VideoFrame) -> av.VideoFrame:
    """Every other line of an interlaced frame: one moment in time, with no combs."""
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(
        width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
    )
    graph.link_nodes(source, graph.add("field", "top"), graph.add("buffersink")).configure()
    graph.vpush(frame)
    return graph.vpull()


def read_video(path: Path, warn: Callable[[str], None], threads: int) -> Iterator[Frame]:
    with open_container(path) as container, reading_errors("the video is damaged"):
        stream = main_video_stream(container)
        stream.codec_context.thread_type = "AUTO"
        stream.codec_context.thread_count = threads
        stream.codec_context.options = {"max_pixels": str(MAX_PIXELS["video frame"])}
        decoder = _Decoder(container, stream)
        clock = _Clock(stream)
        stored_size, count = None, 0
        for decoded in decoder:
            if (decoded.width, decoded.height) != stored_size:
                size = _displayed_size(decoded, stream, is_first=stored_size is None)
                orientation = _orientation(decoded)
                stored_size = decoded.width, decoded.height
            yield VideoFrame(decoded, count, clock.timing(decoded), size, orientation)
            count += 1
        if count == 0:
            raise UnreadableMedia("no frame of the video can be decoded")
        if is_cut_short(path):
            warn(f"the file is truncated; the {count} frames that it has were read")
        elif decoder.met_damage:
            warn(f"the file is damaged or truncated; {count} frames could be read")


class _Decoder:
    """Yields every frame that can be had, going on past damage as a player does."""

    def __init__(self, container: InputContainer, stream: av.VideoStream) -> None:
        self._container, self._stream = container, stream
        self.met_damage = False

    def __iter__(self) -> Iterator[av.VideoFrame]:
        try:
            for packet in self._container.demux(self._stream):
                if packet.size:  # an empty packet would end the decoding
                    self.met_damage |= packet.is_corrupt
                    yield from self._decode(packet)
        except av.FFmpegError:
            self.met_damage = True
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

    def __init__(self, stream: av.VideoStream) -> None:
        self._tick = stream.time_base or Fraction(1, 90_000)
        self._usual_duration = max(1, round(1 / ((stream.guessed_rate or 25) * self._tick)))
        # AVI stores only decoding times; FFmpeg's guesses at the others come out of order with B-frames.
        self._has_display_times = stream.container.format.name != "avi"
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
