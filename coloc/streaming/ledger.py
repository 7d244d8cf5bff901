"""Keeps what is known of the frames that are read but not yet linked, and then makes parts of them."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from coloc.core.detections import Detections
from coloc.core.instances import Instances
from coloc.core.track import Part
from coloc.linking.sighting import Linked
from coloc.streaming.legs import Bookmark, Leg
from coloc.streaming.rows import Checkpoint, StoredPart

LEAST_FRAMES = 50
"""In any part but the last. Rapid cuts would make a file every few frames."""


class Ledger:
    def __init__(self, start: int, bookmark: Bookmark | None) -> None:
        """`start` is the first frame that has no rows yet, and `bookmark` where reading starts."""
        self._start, self._bookmarks = start, deque([bookmark])
        self._frames: deque[tuple[float, int, int, bool, bool]] = deque()
        """Each one's time, width and height, and whether it is a keyframe and follows a cut."""

    def noting(self, legs: Iterable[Leg]) -> Iterator[Leg]:
        for leg in legs:
            keyframe = leg.keyframe.index
            is_cut = keyframe > 0 and len(leg.greys) == 1
            for frame, (time, size) in enumerate(
                zip(leg.times, leg.sizes, strict=True), keyframe + 1 - len(leg.times)
            ):
                if frame >= self._start:
                    self._frames.append((time, *size, frame == keyframe, is_cut))
            if leg.bookmark is not None:
                self._bookmarks.append(leg.bookmark)
            yield leg

    def parts(
        self, linked: Iterable[Linked], class_names: tuple[str, ...], warnings: Sequence[str]
    ) -> Iterator[StoredPart]:
        """`warnings` are read once `linked` has ended."""
        nothing = Instances(np.empty(0, int), Detections(class_names=class_names))
        batch, stop = [nothing], self._start
        for frames, instances, handover in linked:
            batch.append(instances)
            stop = frames.stop
            if stop - self._start >= LEAST_FRAMES:
                checkpoint = Checkpoint(self._bookmark_before(int(handover["frame"])), handover)
                yield self._part(stop, batch, checkpoint)
                batch = [nothing]
        yield self._part(stop, batch, None)._replace(warnings=tuple(warnings))

    def _bookmark_before(self, frame: int) -> Bookmark | None:
        bookmarks = self._bookmarks
        while len(bookmarks) > 1 and (later := bookmarks[1]) and later.keyframe < frame:
            bookmarks.popleft()
        return bookmarks[0]

    def _part(self, stop: int, batch: Sequence[Instances], checkpoint: Checkpoint | None) -> StoredPart:
        frames, self._start = range(self._start, stop), stop
        table = np.array([self._frames.popleft() for _ in frames], float).reshape(-1, 5)
        at = np.concatenate([each.frames for each in batch])
        found = Detections.joined([each.found for each in batch])
        boxes, scores = Instances(at - frames.start, found).best(len(frames))
        times, sizes = table[:, 0].round(6), table[:, 1:3].astype(np.int32)
        keyframes, cuts = (frames.start + np.flatnonzero(flags) for flags in table[:, 3:].T)
        return StoredPart(
            Part(frames, times, boxes, scores, sizes, Instances(at, found)), keyframes, cuts, checkpoint
        )
