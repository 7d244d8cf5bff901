"""Loads the stages that follow extraction, which takes a second, while the workers are busy with it."""

from collections.abc import Sequence

import numpy as np

from coloc.candidates import Candidates, Keyframe
from coloc.media import Source
from coloc.model import ModelSettings


def preload(settings: ModelSettings, sources: Sequence[Source]) -> None:
    """Solve a model of three keyframes, which imports scipy and has numba load its compiled loops."""
    import coloc.outputs  # noqa: F401
    from coloc.model import build_model
    from coloc.selection import select

    videos = any(source.kind != "photo" for source in sources)
    keyframes = [Keyframe(0, 0 if videos else at, at, dict) for at in range(3)]
    far_apart = np.array([[0, 0, 0.2, 0.2], [0.3, 0.3, 1, 1]])
    features = np.random.default_rng(0).random((3, 2, 4), np.float32)
    candidates = [Candidates(far_apart, np.ones(2), rows, np.ones(2)) for rows in features]
    select(build_model(keyframes, candidates, settings, always=True))
