"""Running a group through coloc's own stages, with a cache that all the accuracy benchmarks share."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from platformdirs import user_cache_path

from coloc.core.candidates import Candidates, Keyframe
from coloc.core.errors import InputError
from coloc.core.labels import Labels
from coloc.core.track import Track
from coloc.footage.footage import Footage, extract
from coloc.footage.pacing import ONE_BOX_STRIDE, Pacing
from coloc.footage.proposed import cached_candidates
from coloc.joint.model import build_model
from coloc.joint.selection import select
from coloc.linking.tracks import link
from coloc.media import Discovery, Source
from coloc.presets.base import Preset
from coloc.pursuit.tasks import laid_over
from coloc.pursuit.unhinted import pursue_movers
from coloc.runtime.threads import single_threaded_libraries
from coloc.runtime.workers import Workers, start_workers


def work_folder() -> Path:
    """Where the cache, the encoded clips and the composed pictures go. It is disposable."""
    folder = Path(os.environ.get("COLOC_BENCH_WORK") or user_cache_path("coloc") / "bench")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {folder} ({error.strerror}). Set COLOC_BENCH_WORK.") from error
    return folder


@dataclass(frozen=True, eq=False)
class Run:
    """One group's candidates, which several models can choose from."""

    footage: Footage
    keyframes: list[Keyframe]
    preset: Preset
    candidates: Iterable[Candidates]
    workers: Workers

    def tracks(self, always: bool = True, **weights: float) -> list[Track]:
        """What `coloc run` gives, or would with these of the model's weights changed.

        It follows no hint through a clip, since the benchmarks that use this give hints on photos alone.
        """
        settings, scans = replace(self.preset.model, **weights), self.footage.scans  # type: ignore[arg-type]
        model = build_model(self.keyframes, self.candidates, settings, always)
        tracks = link(scans, self.keyframes, select(model).detections(self.keyframes, self.candidates))
        if not self.preset.pursues:
            return tracks
        movers = pursue_movers(scans, self.keyframes, tracks, Labels(), self.workers, None)
        return laid_over(tracks, movers.pursued, always)

    def offered_boxes(self) -> dict[tuple[str, int], np.ndarray]:
        """Each keyframe's candidates in pixels, by source and frame."""
        offered, candidates = {}, iter(self.candidates)
        for scan in self.footage.scans:
            for frame, content in zip(scan.keyframes.tolist(), scan.contents, strict=True):
                low, high = content.reshape(2, 2) * scan.timeline.sizes[frame]
                corners = low + next(candidates).boxes.reshape(-1, 2, 2) * (high - low)
                offered[scan.source.name, frame] = corners.reshape(-1, 4)
        return offered


@contextmanager
def start_run(sources: list[Source], preset: Preset, labels: Labels | None = None) -> Iterator[Run]:
    """Descriptions come from the cache. Candidates are proposed afresh, so that a change to them shows."""
    with (
        start_workers() as workers,
        TemporaryDirectory(dir=work_folder()) as scratch,
        single_threaded_libraries(),
    ):
        footage = extract(
            Discovery(sources, [], []),
            preset,
            work_folder() / "cache",
            workers,
            Pacing(None, ONE_BOX_STRIDE),
            labels,
        )
        if footage.skipped:
            file = footage.skipped[0]
            raise InputError(f"Cannot read {file.source} ({file.reason}). Replace it with a fresh copy.")
        keyframes = footage.keyframes(labels)
        yield Run(
            footage, keyframes, preset, cached_candidates(preset.propose, keyframes, Path(scratch)), workers
        )


def run_once(
    sources: list[Source], preset: Preset, always: bool, labels: Labels | None = None
) -> list[Track]:
    with start_run(sources, preset, labels) as run:
        return run.tracks(always)
