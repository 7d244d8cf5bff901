"""A decoded video frame: its pixels as upright sRGB, one field of them if it is interlaced."""

import threading
from fractions import Fraction
from functools import lru_cache

import av
import av.filter
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from coloc.media.frame import Frame, Orientation, Size, Timing
from coloc.media.hdr import HDR_TRANSFERS, tone_map
from coloc.media.source import reading_errors

_CONVERTIBLE_MATRICES = (0, 1, 2, 4, 5, 6, 7, 9)  # H.273 numbers; the scaler refuses the others
_RGB_SCALING = Interpolation.BICUBIC | Interpolation.FULL_CHR_H_INT | Interpolation.ACCURATE_RND
# FFmpeg's unscaled path is ten times as fast, and a level darker. Only overlays and exports are this large.
_QUICK_FROM = 600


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
            is_quick = grey or (size == (decoded.width, decoded.height) and max(size) >= _QUICK_FROM)
            converted = _scaler(threading.get_ident(), size, pixel_format).reformat(
                decoded,
                *size,
                pixel_format,
                src_colorspace=None if decoded.colorspace in _CONVERTIBLE_MATRICES else Colorspace.ITU709,
                dst_color_range=ColorRange.JPEG,
                interpolation=Interpolation.AREA if is_quick else _RGB_SCALING,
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
