"""How well cuts are found: DAVIS clips, spliced and disturbed in seeded ways."""

import itertools
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from coloc.media import Frame, Source, mark_shots, read_frames
from coloc.media.frame import Orientation, Size
from coloc.media.shots import GREY_SIDE
from pipelines.bench.accuracy_runs import work_folder
from pipelines.datasets.davis import as_videos, davis_frames

Clip = list[np.ndarray]
Case = tuple[Clip, list[int]]
"""Grey pictures, and the frames that truly open a new shot."""
Random = np.random.Generator


def cuts(data: Path) -> None:
    """Missed and false cuts in each scenario, and the cost beside that of decoding."""
    clips = read_clips(data)
    columns = ("videos", "cuts", "missed", "false")
    print(" " * 32, *(f"{column:>7}" for column in columns))
    for name, scenario in SCENARIOS.items():
        counts = tally(scenario(clips, np.random.default_rng(0)))
        print(f"{name:32}", *(f"{counts[column]:7}" for column in columns), flush=True)

    videos = as_videos(davis_frames(data)[0], work_folder()).sources
    passes = iter, lambda frames: (frame.grey(GREY_SIDE) for frame in frames), mark_shots
    decoded, shrunk, marked = np.min([[_cpu_seconds(videos, work) for work in passes] for _ in range(5)], 0)
    print(f"Beside decoding 480p H.264, finding cuts takes {(marked - shrunk) / decoded:.0%} of the time,")
    print(f"and the small grey copy that it shares with optical flow {shrunk / decoded - 1:.0%}.")


def read_clips(data: Path) -> list[Clip]:
    folders = [folder for group in davis_frames(data) for folder in group.sources]
    return [[frame.grey(GREY_SIDE) for frame in read_frames(folder)] for folder in folders]


def tally(cases: Iterable[Case]) -> Counter[str]:
    """A cut counts as found only on its very frame."""
    counts: Counter[str] = Counter()
    for pictures, true in cases:
        found = set(cuts_in(pictures))
        counts.update(videos=1, cuts=len(true), missed=len({*true} - found), false=len(found - {*true}))
    return counts


def cuts_in(pictures: Clip) -> list[int]:
    return [marked.frame.index for marked in mark_shots(as_frames(pictures)) if marked.first][1:]


class _GreyFrame(Frame):
    def __init__(self, index: int, picture: np.ndarray) -> None:
        super().__init__(index, None, (picture.shape[1], picture.shape[0]), Orientation())
        self._picture = picture

    def _pixels(self, size: Size, grey: bool) -> np.ndarray:
        picture = cv2.resize(self._picture, size, interpolation=cv2.INTER_AREA)
        return picture if grey else np.dstack([picture] * 3)


def as_frames(pictures: Clip) -> Iterator[Frame]:
    return itertools.starmap(_GreyFrame, enumerate(pictures))


def flashed(clip: Clip, start: int, glare: Sequence[int]) -> Clip:
    """The clip with these grey levels added to the frames from `start` on."""
    added = dict(enumerate(glare, start))
    return [cv2.convertScaleAbs(picture, beta=added.get(at, 0)) for at, picture in enumerate(clip)]


def whip_pan(picture: np.ndarray, speed: float, blurred: bool) -> Clip:
    """A view that drifts over the picture, but for six frames darts by `speed` of its width a frame."""
    strip = cv2.resize(picture, (1280, 720), interpolation=cv2.INTER_CUBIC)[270:450]
    steps = [2] * 8 + [round(320 * speed)] * 6 + [2] * 8
    exposed = (cv2.blur(strip, (step // 2, 1)) if blurred else strip for step in steps)
    return [view[:, left : left + 320] for view, left in zip(exposed, np.cumsum(steps), strict=True)]


def _excerpt(clip: Clip, length: int, random: Random) -> Clip:
    start = random.integers(len(clip) - length + 1)
    return clip[start : start + length]


def _spliced(clips: list[Clip], random: Random) -> Iterator[Case]:
    for first, second in itertools.permutations(clips, 2):
        yield _excerpt(first, 10, random) + _excerpt(second, 10, random), [10]


def _flashes(clips: list[Clip], random: Random) -> Iterator[Case]:
    for clip, glare in itertools.product(clips, ([60], [255], [255, 255], [200, 100, 40])):
        yield flashed(_excerpt(clip, 20, random), 8, glare), []


def _pans(clips: list[Clip], random: Random) -> Iterator[Case]:
    for clip, speed, blurred in itertools.product(clips, (0.1, 0.25), (False, True)):
        yield whip_pan(clip[random.integers(len(clip))], speed, blurred), []


def _cpu_seconds(videos: list[Source], work: Callable[..., Iterable[object]]) -> float:
    start = time.process_time()
    for video in videos:
        deque(work(read_frames(video)), maxlen=0)
    return time.process_time() - start


SCENARIOS: dict[str, Callable[[list[Clip], Random], Iterable[Case]]] = {
    "whole clips": lambda clips, _: ((clip, []) for clip in clips),
    "at three times the speed": lambda clips, _: ((clip[::3], []) for clip in clips),
    "end of one clip, start of any": lambda clips, _: (
        (first[-8:] + second[:8], [8]) for first, second in itertools.product(clips, clips)
    ),
    "excerpts of two clips": _spliced,
    "20 frames cut out of a clip": lambda clips, _: ((clip[:10] + clip[30:40], [10]) for clip in clips),
    "flash": _flashes,
    "fast pan": _pans,
}
