"""Writing the clips that the demo and the benchmarks make."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np

from coloc.media.frame import Size, Timing
from coloc.views.drawing.encoding import open_mp4

FRAME_RATE = 24
FIRST_FRAME = Timing(0, 1, Fraction(1, FRAME_RATE))


@contextmanager
def filming(path: Path, size: Size) -> Iterator[Callable[[np.ndarray], None]]:
    """Gives a function that adds an RGB picture to a silent MP4 file, as its next frame."""
    frames = count()
    with open_mp4(path, size, FIRST_FRAME, sound_from=None, threads=1) as video:
        yield lambda picture: video.write(picture, FIRST_FRAME._replace(start=next(frames)))
