"""Reads a track's pictures again after the run, when its file may have changed."""

from collections.abc import Iterator, Sequence
from contextlib import closing

from coloc.media import Frame, UnreadableMedia, frames_at, open_source
from coloc.result import Track


def frames_again(track: Track, indices: Sequence[int]) -> Iterator[Frame]:
    """The frames at the rising `indices`. Raises UnreadableMedia if they no longer fit the track."""
    if not track.path.exists():
        raise UnreadableMedia("the file is gone")
    with closing(
        frames_at(open_source(track.source, track.kind, track.path), indices, track.times)
    ) as frames:
        for index in indices:
            frame = next(frames, None)
            if frame is None or (frame.index, frame.width, frame.height) != (index, *track.sizes[index]):
                raise UnreadableMedia("it has changed since the run")
            yield frame
