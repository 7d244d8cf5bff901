"""The task that takes one source from its file to its rows. It does only what the cache lacks."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coloc.core.detections import Detections
from coloc.core.run import Skipped
from coloc.features.flow import shrink
from coloc.features.steps import as_steps, measure_steps
from coloc.footage.cache import keyed_folder
from coloc.footage.keyframe import inside_bars
from coloc.footage.pacing import Pacing
from coloc.linking.chains import follow_all
from coloc.linking.sighting import Sighting
from coloc.media import Source, UnreadableMedia, expected_frames, fingerprint, is_blank
from coloc.runtime.progress import report
from coloc.runtime.threads import Crew
from coloc.streaming.finding import Finder, FoundCache
from coloc.streaming.ledger import Ledger
from coloc.streaming.legs import Leg, LegReader
from coloc.streaming.previews import Previews
from coloc.streaming.rows import Checkpoint, RowCache
from coloc.streaming.stored import StoredTrack

_PICTURE_SIDE = 640
"""Of the picture that the linker reads colours from, and that a preview is made of."""


class Stream(NamedTuple):
    source: Source
    fingerprint: str
    expected_frames: int


def open_stream(source: Source) -> Stream | Skipped:
    try:
        return Stream(source, fingerprint(source), expected_frames(source))
    except UnreadableMedia as error:
        return Skipped(source.name, error.reason)


@dataclass(frozen=True)
class Streamer:
    """Call it with a stream, and the number of other machines' threads that may help with it."""

    finder: Finder
    cache: Path
    pacing: Pacing
    min_score: float
    crew: Crew
    videos: int
    """How many the run has. Their decoders share out the cores."""

    def found(self, stream: Stream) -> FoundCache:
        return FoundCache(keyed_folder(self.cache, stream.fingerprint), self.finder)

    def rows(self, stream: Stream) -> RowCache:
        folder = keyed_folder(self.cache, stream.fingerprint, self.finder.key, self.pacing, self.min_score)
        return RowCache(folder, self.finder.class_names)

    def previews(self, stream: Stream) -> Previews:
        return Previews(keyed_folder(self.cache, stream.fingerprint, "previews"))

    def __call__(self, item: tuple[Stream, int]) -> StoredTrack | Skipped:
        stream, helpers = item
        track, checkpoint = StoredTrack(stream.source, stream.fingerprint, self.rows(stream)), None
        for part in track.cache.intact():
            track.add(part)
            report(len(part.rows.frames) / stream.expected_frames)
            if (checkpoint := part.checkpoint) is None:
                return track
        try:
            self._carry_on(stream, track, checkpoint, helpers)
        except UnreadableMedia as error:
            return Skipped(stream.source.name, error.reason)
        return track

    def _carry_on(self, stream: Stream, track: StoredTrack, start: Checkpoint | None, helpers: int) -> None:
        bookmark, handover = start or (None, None)
        first_wanted = 0 if handover is None else int(handover["frame"])
        threads = max(self.crew.threads // max(self.videos, 1), 1)
        reader = LegReader(stream.source, self.pacing, bookmark, threads)
        ledger = Ledger(len(track), bookmark)
        legs = (leg for leg in ledger.noting(reader) if leg.keyframe.index >= first_wanted)
        with self.crew.helped(self.finder, helpers) as (crew, find):
            sight = partial(_sight, find=find, finder=self.finder, previews=self.previews(stream))
            sightings = _sightings(_reporting(legs, len(track), stream), sight, self.found(stream), crew)
            linked = follow_all(sightings, self.min_score, handover=handover)
            for part in ledger.parts(linked, self.finder.class_names, reader.warnings):
                track.cache.write(track.part_count, part)
                track.add(part)


def _reporting(legs: Iterable[Leg], done: int, stream: Stream) -> Iterator[Leg]:
    for leg in legs:
        reached = max(min(leg.keyframe.index + 1, stream.expected_frames), done)
        report((reached - done) / stream.expected_frames)
        done = reached
        yield leg


def _sightings(
    legs: Iterable[Leg], sight: Callable[[Leg, Detections | None], Sighting], cache: FoundCache, crew: Crew
) -> Iterator[Sighting]:
    """In order, while the crew works on the next few."""
    waiting: deque[Future[Sighting]] = deque()

    def oldest() -> Sighting:
        sighting = waiting.popleft().result()
        cache.put(sighting.frame, sighting.found)
        return sighting

    for leg in legs:
        waiting.append(crew.submit(sight, leg, cache.get(leg.keyframe.index)))
        while waiting and (waiting[0].done() or len(waiting) > 2 * crew.threads):
            yield oldest()
    while waiting:
        yield oldest()


def _sight(
    leg: Leg,
    found: Detections | None,
    find: Callable[[np.ndarray], Detections],
    finder: Finder,
    previews: Previews,
) -> Sighting:
    """The costly work on a leg. `found` is what the cache has."""
    whole, content, picture = inside_bars(leg.keyframe, finder.longest_side)
    if found is None:
        found = Detections(class_names=finder.class_names) if is_blank(picture) else find(picture)
    steps = as_steps(measure_steps(leg.greys)) if len(leg.greys) > 1 else []
    times, sizes = np.array(leg.times), np.array(leg.sizes)
    whole = shrink(whole, _PICTURE_SIDE)
    previews.offer(leg.keyframe.index, whole)
    return Sighting(leg.keyframe.index, found, content, whole, times, sizes, steps, leg.flashes)
