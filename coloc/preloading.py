"""Loads the model, the solver and the report, which takes a second, while the stages before them work."""

import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from coloc.candidates import Candidates, Keyframe
from coloc.media import Source
from coloc.model import ModelSettings


class Preloader:
    """Start it once the preset has imported its own parts of scipy: two threads at that can deadlock."""

    def __init__(self, settings: ModelSettings, sources: Sequence[Source]) -> None:
        videos = any(source.kind != "photo" for source in sources)
        self._thread = threading.Thread(target=_preload, args=(settings, videos), name="coloc-preload")
        self._first_call = threading.Lock()

    def start(self) -> None:
        """Does nothing the second time."""
        if self._first_call.acquire(blocking=False):
            self._thread.start()

    def wait(self) -> None:
        self._thread.join()


def _preload(settings: ModelSettings, videos: bool) -> None:
    # Beside a thread that runs pure Python, every short numpy call would wait 5 ms to get the GIL back.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    with suppress(Exception):  # The stage itself will meet the same fault, and report it.
        _solve_a_toy(settings, videos)
    sys.setswitchinterval(usual)


def _solve_a_toy(settings: ModelSettings, videos: bool) -> None:
    """Which imports scipy, and has numba load its compiled loops."""
    from coloc.model import build_model
    from coloc.selection import select

    keyframes = [Keyframe(0, 0 if videos else at, at, dict) for at in range(3)]
    far_apart = np.array([[0, 0, 0.2, 0.2], [0.3, 0.3, 1, 1]])
    features = np.random.default_rng(0).random((3, 2, 4), np.float32)
    candidates = [Candidates(far_apart, np.ones(2), rows, np.ones(2)) for rows in features]
    select(build_model(keyframes, candidates, settings, always=True))
    import coloc.outputs  # noqa: F401
