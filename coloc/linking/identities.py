"""The objects of one window, and what the next window must know of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from coloc.core.constants import DEFAULT_CUT, HIGHEST_SCORE
from coloc.linking.window import Window

REAL, STILL_REAL = 0.5, 0.35
"""The strength at which a path counts as an object, and that at which it goes on doing so."""
_DOUBT = 0.15
"""A path's strength is its mean score with so many seconds of nothing added, so that a flicker is weak."""
_DOUBT_OF_SUDDEN = 0.65
"""The same for a path that both starts and ends in mid-picture, as a glimpse of a hidden object does."""
_UNSEEN = 0.9
"""What is left of the neighbouring boxes' score on a frame that has none."""


@dataclass(eq=False)
class Identity:
    rows: np.ndarray
    """Its boxes in the window, in order."""
    id: int = 0
    """0 until one of its boxes is shown."""
    class_index: int = -1
    is_real: bool = False
    strength: float = 0.0

    def judge(self, window: Window) -> None:
        """Its boxes vote for its class once. A box of the user's outweighs all others."""
        scores = window.found.scores[self.rows]
        if self.class_index < 0:
            votes = scores + len(scores) * (scores == 1)
            self.class_index = int(np.bincount(window.found.classes[self.rows], votes).argmax())
        ends = self.rows[[0, -1]]
        is_sudden = (~window.at_edge(ends) & (window.keyframe[ends] != (0, len(window.views) - 1))).all()
        seconds, most_keyframes = (_DOUBT_OF_SUDDEN, 2) if is_sudden else (_DOUBT, 1)
        doubt = min(seconds / window.durations[self.rows].mean(), most_keyframes, len(window.views) / 10)
        self.strength = scores.sum() / (len(scores) + doubt)
        self.is_real = self.strength >= (STILL_REAL if self.is_real else REAL) or scores.max() == 1

    def scores(self, window: Window, frames: np.ndarray) -> np.ndarray:
        """All are on one side of the default cut, so that an object is shown throughout or not at all."""
        seen = window.frames[self.rows]
        own = np.interp(frames, seen, window.found.scores[self.rows])
        own[~np.isin(frames, seen)] *= _UNSEEN
        limits = (DEFAULT_CUT, HIGHEST_SCORE) if self.is_real else (0, DEFAULT_CUT * HIGHEST_SCORE)
        return np.where(own == 1, 1, np.clip((own + self.strength) / 2, *limits))


@dataclass(frozen=True)
class Handover:
    """Plain numbers, so that a run can store it and carry on later."""

    frame: int = 0
    """The next window's first keyframe."""
    unwritten: int = 0
    """The first frame that has no rows yet."""
    unseen: int = 0
    """The first frame that no window has held."""
    unused_id: int = 1
    living: np.ndarray = field(default_factory=lambda: np.empty((0, 4), int))
    """For each identity that goes on: its id, its class, whether it is real, and its number of `boxes`."""
    boxes: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    """Theirs that are settled, end to end: the frame, and the index among that keyframe's boxes."""

    @classmethod
    def read(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        fields: dict[str, Any] = {name: each if each.ndim else each.item() for name, each in arrays.items()}
        return cls(**fields)

    @classmethod
    def after(cls, window: Window, last: int, identities: Sequence[Identity], unused_id: int) -> Self:
        """Once the frames up to the keyframe `last` are written.

        An identity that is hidden there was drawn on its way to a later box, so that one is settled too.
        """
        unwritten, unseen = window.keyframes[[last, -1]] + 1
        if unwritten == unseen:
            return cls(unwritten, unwritten, unseen, unused_id)
        living = [
            each
            for each in identities
            if window.keyframe[each.rows[0]] <= last <= window.keyframe[each.rows[-1]]
        ]
        first = window.keyframes.searchsorted(window.keyframes[last] - window.longest_hiding)
        settled = [each.rows[: window.keyframe[each.rows].searchsorted(last) + 1] for each in living]
        for keys in (window.keyframe[rows] for rows in settled):
            first = min(first, keys[keys <= last][-1])
        settled = [rows[window.keyframe[rows] >= first] for rows in settled]
        facts = [
            (each.id, each.class_index, each.is_real, len(rows))
            for each, rows in zip(living, settled, strict=True)
        ]
        rows = np.concatenate([np.empty(0, int), *settled])
        boxes = np.column_stack([window.frames[rows], rows - window.first_rows[window.keyframe[rows]]])
        return cls(
            window.keyframes[first], unwritten, unseen, unused_id, np.array(facts, int).reshape(-1, 4), boxes
        )

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.asarray(value) for name, value in vars(self).items()}

    def identities(self, window: Window) -> list[Identity]:
        """Those that go on, in the next window."""
        rows = window.first_rows[window.keyframes.searchsorted(self.boxes[:, 0])] + self.boxes[:, 1]
        parts = np.split(rows, self.living[:, 3].cumsum())[:-1]
        return [
            Identity(part, id, class_index, bool(is_real))
            for part, (id, class_index, is_real, _) in zip(parts, self.living.tolist(), strict=True)
        ]
