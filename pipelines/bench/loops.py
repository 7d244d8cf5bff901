"""What `long-video` and `streams` share: footage of any length, and the rows that compare its runs.

The footage is a few pictures, played forwards and backwards, so that every stretch of it is as much work.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coloc.media.frame import Timing
from coloc.views.drawing.encoding import Format, encode_reel, open_mp4
from pipelines.bench.speed_runs import Cost

KILLED_AT = 0.6
"""The share of a whole run's time after which a second one is killed."""


def write_to_and_fro(path: Path, pictures: Sequence[np.ndarray], first: Timing, frames: int) -> Path:
    """The loop is encoded once, so that hours of it take seconds."""
    height, width, _ = pictures[0].shape
    loop, format = [*pictures, *pictures[-2:0:-1]], Format((width, height), first)
    timed = ((picture, first._replace(start=at * first.duration)) for at, picture in enumerate(loop))
    reel = encode_reel(timed, format, threads=1)
    with open_mp4(path, *format, sound_from=None, threads=1) as video:
        for start in range(0, frames, len(loop)):
            packets = reel["packets"][: frames - start].copy()
            packets[:, 0] += start * first.duration
            video.write_reel(reel | {"packets": packets})
    return path


def show_ratios(long: Cost, short: Cost) -> None:
    print(
        f"{'ratio':<28}{long.seconds / short.seconds:8.2f}{long.cpu_seconds / short.cpu_seconds:8.2f}"
        f"{long.peak_mib / short.peak_mib:10.3f}"
    )
