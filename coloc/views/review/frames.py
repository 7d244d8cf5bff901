"""The run's pictures as JPEG, upright and at any size. A clip stays open, so its next frame comes at once."""

import threading
from collections import OrderedDict
from collections.abc import Generator
from functools import lru_cache
from pathlib import Path

from coloc.core.errors import InputError
from coloc.core.track import Track
from coloc.media import Frame, Source, UnreadableMedia, frames_at
from coloc.media.rereading import CHANGED, source_again
from coloc.media.source import Version
from coloc.views.report.previews import SIDE, as_jpeg, preview_key, preview_name

QUALITY = 90
BEHIND, AHEAD = 12, 300
"""A clip is opened for the frames so far round the one that is wanted."""
WORTH_DECODING = 40
"""Frames. A longer step forward is quicker by opening the clip anew."""
OPEN_CLIPS = 2


class Pictures:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._readers: OrderedDict[Version, _Reader] = OrderedDict()

    def jpeg(self, track: Track, frame: int, side: int | None = None) -> bytes:
        """Without a `side`, at the source's full resolution."""
        saved = self._folder / preview_name(preview_key(track), frame)
        if side and side <= SIDE and saved.is_file():
            return saved.read_bytes()
        try:
            picture = self._frame(track, frame).rgb(side)
        except UnreadableMedia as error:
            raise InputError(
                f"{track.path} cannot be shown: {error.reason}. Put it back as it was, or run coloc again."
            ) from error
        return as_jpeg(picture, full_colour=not side, quality=QUALITY)

    def close(self) -> None:
        with self._lock:
            while self._readers:
                self._readers.popitem()[1].close()

    def _frame(self, track: Track, index: int) -> Frame:
        if not track.path.exists():
            raise UnreadableMedia("it has been moved or deleted")
        version = Version.of(track.path)
        if track.kind == "photo":
            return _Reader(track, source_again(track)).frame(0)
        with self._lock:
            if version not in self._readers:
                self._readers[version] = _Reader(track, _checked(track, version))
            self._readers.move_to_end(version)
            if len(self._readers) > OPEN_CLIPS:
                self._readers.popitem(last=False)[1].close()
            return self._readers[version].frame(index)


@lru_cache(256)  # The check reads the whole file.
def _checked(track: Track, version: Version) -> Source:
    return source_again(track)


class _Reader:
    def __init__(self, track: Track, source: Source) -> None:
        self._track, self._source = track, source
        self._recent: OrderedDict[int, Frame] = OrderedDict()
        self._coming: Generator[Frame, None, None] | None = None
        self._left = range(0)

    def frame(self, index: int) -> Frame:
        if index not in self._recent and index not in self._left[:WORTH_DECODING]:
            self._open(index)
        while index not in self._recent:
            frame = self._coming and next(self._coming, None)
            if not frame or (frame.width, frame.height) != tuple(self._track.sizes[frame.index]):
                self.close()
                raise UnreadableMedia(CHANGED)
            self._recent.pop(frame.index, None)
            self._recent[frame.index], self._left = frame, range(frame.index + 1, self._left.stop)
            if len(self._recent) > 2 * BEHIND:
                self._recent.popitem(last=False)
        return self._recent[index]

    def close(self) -> None:
        if self._coming:
            self._coming.close()
        self._coming, self._left = None, range(0)

    def _open(self, index: int) -> None:
        """A video has to decode the frames before this one anyway, and the user may step back."""
        self.close()
        first = max(index - BEHIND, 0) if self._track.kind == "video" else index
        self._left = range(
            first, min(index + AHEAD if self._track.kind == "video" else index + 1, len(self._track))
        )
        self._coming = frames_at(self._source, self._left, self._track.times)
