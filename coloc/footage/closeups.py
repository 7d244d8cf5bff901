"""The keyframes' patch features at any zoom. Tiles are described when first asked for, and cached."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coloc.core.candidates import Keyframe
from coloc.core.errors import InputError
from coloc.features.network.parameters import PATCH
from coloc.features.tiles import embed_tiles, zoom_levels, zoomed_grid
from coloc.features.weights import load_backbone
from coloc.footage.keyframe import crop
from coloc.footage.scan import Jobs, Scan
from coloc.media import Frame, UnreadableMedia, frames_at
from coloc.runtime.progress import progress_bar, report
from coloc.runtime.threads import Crew
from coloc.runtime.workers import Workers


class Closeups:
    def __init__(self, scans: Sequence[Scan], workers: Workers, weights: Path | None) -> None:
        self._scans, self._workers, self._weights = scans, workers, weights

    def prepare(self, keyframes: Iterable[Keyframe], zoom: int) -> None:
        """Have the cache hold what `levels` needs."""
        missing: dict[int, dict[int, list[int]]] = {}
        for keyframe in keyframes:
            cache = self._scans[keyframe.source].cache
            if levels := [
                level for level in zoom_levels(zoom)[1:] if not cache.has_tiles(keyframe.frame, level)
            ]:
                missing.setdefault(keyframe.source, {})[keyframe.frame] = levels
        items = [(self._scans[source], frames) for source, frames in missing.items()]
        done = self._workers.map(_Tiler(self._workers.crew, self._weights), items)
        for _ in progress_bar(f"Looking at {zoom} tiles across", done, len(items), "source"):
            pass

    def levels(self, keyframe: Keyframe, zoom: int) -> list[np.ndarray]:
        cache = self._scans[keyframe.source].cache
        return [
            keyframe.load()["patches"],
            *(cache.tiles(keyframe.frame, level) for level in zoom_levels(zoom)[1:]),
        ]

    def size(self, keyframe: Keyframe) -> np.ndarray:
        """The width and height in pixels, less any black bars."""
        scan = self._scans[keyframe.source]
        content = scan.content(keyframe.frame)
        return (content[2:] - content[:2]) * scan.timeline.sizes[keyframe.frame]


@dataclass(frozen=True)
class _Tiler:
    """The task for one source, given the levels that each of its frames lacks."""

    crew: Crew
    weights: Path | None

    def __call__(self, item: tuple[Scan, dict[int, list[int]]]) -> None:
        (scan, levels), jobs = item, Jobs(self.crew)
        try:
            with closing(frames_at(scan.source, sorted(levels), scan.timeline.times)) as frames:
                for frame in frames:
                    jobs.start(self._describe, scan, frame, levels[frame.index])
                    report(1 / len(levels))
            jobs.finish()
        except UnreadableMedia as error:
            raise InputError(
                f"{scan.source.path} can no longer be read ({error}). Run coloc again."
            ) from error

    def _describe(self, scan: Scan, frame: Frame, levels: list[int]) -> None:
        content = scan.content(frame.index)
        shares = content[2:] - content[:2]
        width, height = shares * (frame.width, frame.height)
        for level in levels:
            longest = PATCH * max(zoomed_grid(height, width, level)) / shares.min()
            picture = crop(frame.rgb(round(longest)), content)
            scan.cache.write_tiles(
                frame.index, level, embed_tiles(picture, level, load_backbone(self.weights))
            )
