"""A run's sources, seen through the cache."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from coloc.candidates import Candidates, Keyframe
from coloc.errors import InputError
from coloc.extraction.cache import keyed_folder, prune
from coloc.extraction.proposed import cached_candidates
from coloc.extraction.scan import Scan, Scanner
from coloc.media import Discovery, Skipped, discover
from coloc.media.discovery import AnyPath
from coloc.presets.base import Preset
from coloc.progress import progress_bar
from coloc.workers import Workers, start_workers

Pins = Mapping[str, Mapping[int, np.ndarray]]
"""The user's boxes in pixels, by source and frame; all NaN for "not here"."""

_MOST_REASONS_SHOWN = 5
_SMALLEST_HINT = 1e-3


class Footage:
    """What `extract` found: a scan of each readable source, and their keyframes in one list."""

    def __init__(
        self,
        scans: list[Scan],
        skipped: list[Skipped],
        pins: Pins,
        preset: Preset,
        cache: Path,
        workers: Workers,
    ) -> None:
        self.scans, self.skipped, self.pins, self.workers = scans, skipped, pins, workers
        self.keyframes = list(_keyframes(scans, pins))
        self._preset, self._cache = preset, cache
        self._by_name = {scan.source.name: scan for scan in scans}

    @property
    def warnings(self) -> list[str]:
        """What was wrong with sources that could be read in part."""
        return [f"{scan.source.name}: {warning}" for scan in self.scans for warning in scan.timeline.warnings]

    @property
    def sizes(self) -> dict[str, np.ndarray]:
        """Each frame's width and height, by source."""
        return {scan.source.name: scan.timeline.sizes for scan in self.scans}

    def candidates(self) -> Iterable[Candidates]:
        """The preset's candidates for each keyframe. They are read from the cache on each pass."""
        return cached_candidates(self._preset, self.keyframes, self._candidates_folder())

    def preview(self, source: str, frame: int) -> bytes | None:
        """A small JPEG of a keyframe, with its black bars if it has any."""
        scan = self._by_name[source]
        return scan.cache.preview(frame) if frame in scan.keyframes else None

    def prune_cache(self) -> None:
        """Remove what earlier runs cached for other footage or other hints."""
        prune(self._cache, {self._candidates_folder(), *(scan.cache.folder for scan in self.scans)})

    def _candidates_folder(self) -> Path:
        sources = [(scan.cache.folder.name, scan.keyframes.tobytes()) for scan in self.scans]
        hints = [(at, key.hint.tobytes()) for at, key in enumerate(self.keyframes) if key.hint is not None]
        return keyed_folder(self._cache, self._preset.cache_key, sources, hints)


@contextmanager
def extract(
    inputs: AnyPath | Iterable[AnyPath] | Discovery,
    preset: Preset,
    cache_folder: AnyPath | None = None,
    *,
    every: int = 10,
    as_: str = "auto",
    pins: Pins | None = None,
    scheduler: str | None = None,
    on_described: Callable[[], object] = lambda: None,
) -> Iterator[Footage]:
    """Read `inputs` into `cache_folder`, or into a temporary cache that lasts as long as the block.

    `on_described` is called, on another thread, for each keyframe that this machine describes.
    """
    found = inputs if isinstance(inputs, Discovery) else discover(inputs, as_)
    pins = pins or {}
    with ExitStack() as stack:
        if cache_folder is None:
            temporary = tempfile.TemporaryDirectory(prefix="coloc-", ignore_cleanup_errors=True)
            cache_folder = stack.enter_context(temporary)
        cache = Path(cache_folder).absolute()
        cache.mkdir(parents=True, exist_ok=True)
        workers = stack.enter_context(start_workers(scheduler))
        workers.crew.on_described = on_described
        workers.check_access([source.path for source in found.sources], cache)
        videos = sum(source.kind == "video" for source in found.sources)
        scanner = Scanner(preset, cache, every, workers.crew, videos)
        items = [(source, set(pins.get(source.name, ()))) for source in found.sources]
        outcomes = list(progress_bar("Reading", workers.map(scanner, items), len(items), "source"))
        scans = [outcome for outcome in outcomes if isinstance(outcome, Scan)]
        skipped = [*found.skipped, *(outcome for outcome in outcomes if isinstance(outcome, Skipped))]
        if not scans:
            raise nothing_usable(skipped)
        yield Footage(scans, skipped, pins, preset, cache, workers)


def nothing_usable(skipped: Sequence[Skipped]) -> InputError:
    if not skipped:
        return InputError("The inputs hold no photos or videos. Give a video, a photo or a folder of them.")
    reasons = [f"{file.source}: {file.reason}" for file in skipped[:_MOST_REASONS_SHOWN]]
    if len(skipped) > len(reasons):
        reasons.append(f"and {len(skipped) - len(reasons)} more")
    return InputError(f"None of the inputs can be read ({'; '.join(reasons)}).")


def _keyframes(scans: list[Scan], pins: Pins) -> Iterator[Keyframe]:
    first_shot = 0
    for index, scan in enumerate(scans):
        pinned = pins.get(scan.source.name, {})
        shots = first_shot + np.searchsorted(scan.timeline.cuts, scan.keyframes, side="right")
        first_shot += len(scan.timeline.cuts) + 1
        for at, frame in enumerate(scan.keyframes.tolist()):
            hint = None
            if frame in pinned:
                hint = _within(scan.contents[at], pinned[frame] / np.tile(scan.timeline.sizes[frame], 2))
            load = partial(scan.cache.description, frame)
            yield Keyframe(index, int(shots[at]), frame, load, bool(scan.blank[at]), hint)


def _within(content: np.ndarray, box: np.ndarray) -> np.ndarray:
    """`box` in fractions of `content`, which it may overhang. NaN stays NaN."""
    low, high = (box.reshape(2, 2) - content[:2]) / (content[2:] - content[:2])
    low = low.clip(0, 1 - _SMALLEST_HINT)
    return np.concatenate([low, high.clip(low + _SMALLEST_HINT, 1)])
