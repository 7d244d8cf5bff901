"""Reads a track's pictures again after the run, when its file may have changed."""

from collections.abc import Iterable, Iterator

from coloc.media import Frame, UnreadableMedia, open_source, read_frames
from coloc.result import Track


def frames_again(track: Track, indices: Iterable[int]) -> Iterator[Frame]:
    """The frames at the rising `indices`. Raises UnreadableMedia if they no longer fit the track."""
    if not track.path.exists():
        raise UnreadableMedia("the file is gone")
    # The run has already given the file's warnings.
    frames = read_frames(open_source(track.source, track.kind, track.path), warn=lambda message: None)
    for index in indices:
        frame = next((frame for frame in frames if frame.index == index), None)
        if frame is None or [frame.width, frame.height] != track.sizes[index].tolist():
            raise UnreadableMedia("it has changed since the run")
        yield frame
