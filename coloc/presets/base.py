"""The interface of a front end."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from coloc.candidates import Candidates, Description, Keyframe
from coloc.model import ModelSettings


class Preset(Protocol):
    """Turns keyframes into candidates. It can be pickled, and several threads may call `describe` at once."""

    cache_key: str
    """Changes whenever `describe` or `propose` would give something else."""
    longest_side: int
    """`describe` has no use for a picture larger than this, so the reader may decode it smaller."""
    model: ModelSettings
    """The kernel and the weights that suit these features."""

    def prepare(self) -> None:
        """Fetch and check what `describe` needs, so that a run fails before its work starts."""

    def describe(self, picture: np.ndarray) -> Description:
        """The costly work on one (height, width, 3) uint8 RGB picture, on one core."""

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        """Candidates for each keyframe in turn. A keyframe with a hinted box gets that box alone."""
