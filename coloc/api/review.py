"""`coloc review`: a run, and the session that teaches it again."""

import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from coloc.api.result import load
from coloc.api.review_teaching import Job
from coloc.api.review_worker import Worker
from coloc.core.detections import Detections
from coloc.core.errors import InputError, InputWarning
from coloc.core.labels import Hint, Labels
from coloc.core.own_files import CACHE
from coloc.core.run import Run
from coloc.core.track import Track
from coloc.detection.detector import Detector, find_instances
from coloc.detection.pyramid import Pyramid
from coloc.features.patches import unit_length
from coloc.features.tiles import zoom_levels
from coloc.files.examples import combined, read_examples
from coloc.files.hints import read_deleted
from coloc.footage.cache import SourceCache, keyed_folder
from coloc.footage.entries import DamagedEntry
from coloc.media import Discovery, UnreadableMedia, discover
from coloc.media.rereading import frames_again
from coloc.presets import make_preset
from coloc.views.review.review import Review
from coloc.views.review.session import FAINTEST, Lesson, Listener, Taught


@contextmanager
def open_review(folder: str | Path) -> Iterator[Review]:
    run = load(folder)
    with closing(Worker()) as worker, Review(run, LiveSession(worker)).opened() as review:
        yield review


class LiveSession:
    """See `coloc.views.review.session.Session`."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker

    def teach(self, run: Run, lesson: Lesson, listen: Listener, cancelled: threading.Event) -> Taught | None:
        assert run.folder is not None
        job = Job(run.inputs, run.folder, run.settings | dict(lesson.options), lesson.in_view)
        return self._worker.teach(job, listen, cancelled)

    def given(self, run: Run) -> tuple[Sequence[Hint], Sequence[Hint]]:
        own, paths, deleted = {track.source for track in run.tracks}, {}, []
        try:
            if any(row.source not in own for row in run.examples):
                extra = read_examples(run.settings["examples"], _inputs(run))[1]
                paths = {source.name: str(source.path) for source in extra}
        except InputError as error:
            warnings.warn(
                f"Teach will do without the run's other examples: {error}", InputWarning, stacklevel=2
            )
        if run.has_instances and run.settings.get("hints") and os.path.exists(run.settings["hints"]):  # noqa: PTH110
            # The file may be another by now. What was deleted is gone from the run all the same.
            with suppress(InputError):
                deleted = read_deleted(run.settings["hints"], _inputs(run))
        rows = combined(Labels(run.examples), Labels(run.hints)).rows if run.examples else run.hints
        outside = [
            replace(row, source=paths[row.source]) for row in rows if row.complete and row.source in paths
        ]
        return [*(row for row in rows if row.source in own), *outside], deleted

    def detect(self, run: Run, photo: Track) -> Detections | None:
        if (detector := _detector(run)) is None:
            return None
        with suppress(DamagedEntry):
            cache = _cache(run, photo)
            tiles = [cache.tiles(0, level) for level in zoom_levels(detector.zoom)[1:]]
            found, _ = find_instances(detector, Pyramid([cache.description(0)["patches"], *tiles]))
            low, high = cache.content(0)[0].reshape(2, 2) * photo.sizes[0]
            return found[found.scores >= FAINTEST].moved(high - low, low)
        with suppress(UnreadableMedia):
            [frame] = frames_again(photo, [0])
            return detector.detect(frame.rgb(), FAINTEST, weights=run.settings.get("weights"))
        return None

    def look(self, run: Run, track: Track, frame: int) -> np.ndarray | None:
        with suppress(DamagedEntry):
            return _summary(_cache(run, track), frame)
        return None


@lru_cache(1)
def _detector(run: Run) -> Detector | None:
    """`coloc detect` leaves its detector where it found it."""
    with suppress(InputError, KeyError):
        return getattr(run, "detector", None) or Detector.load(run.settings["detector"])
    return None


def _inputs(run: Run) -> Discovery:
    return discover(list(run.inputs), run.settings.get("as", "auto"), exclude=run.folder)


def _cache(run: Run, track: Track) -> SourceCache:
    assert run.folder is not None
    preset = make_preset("objects", all=run.has_instances)
    return SourceCache(keyed_folder(run.folder / CACHE, track.fingerprint), preset.cache_key)


@lru_cache(2**14)
def _summary(cache: SourceCache, frame: int) -> np.ndarray:
    return unit_length(cache.description(frame)["summary"].astype(np.float32))
