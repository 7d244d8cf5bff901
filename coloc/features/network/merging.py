"""Lets two neighbouring patches that look alike pass the late layers as one token.

This is Bolya et al., "Token Merging: Your ViT But Faster", but each patch keeps its own token, and only what
the layers add to it is shared.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

_NEIGHBOURS = (
    (np.s_[:, :-1], np.s_[:, 1:]),
    (np.s_[:-1], np.s_[1:]),
    (np.s_[:-1, :-1], np.s_[1:, 1:]),
    (np.s_[:-1, 1:], np.s_[1:, :-1]),
)


@dataclass(frozen=True, eq=False)
class Pairs:
    partners: np.ndarray
    """For each token, the one that it is merged with, or else itself. The class token comes first."""

    @classmethod
    def most_alike(cls, looks: np.ndarray, count: int) -> Self:
        """Up to `count` pairs among (rows, columns, channels) patches, greedily by their cosines."""
        centred = looks - looks.mean(axis=(0, 1))
        directions = centred / np.sqrt(np.vecdot(centred, centred) + 1e-12)[..., None]
        numbers = 1 + np.arange(looks[..., 0].size).reshape(looks.shape[:2])
        cosines = np.hstack([np.vecdot(directions[a], directions[b]).ravel() for a, b in _NEIGHBOURS])
        ends = np.hstack([[numbers[a].ravel(), numbers[b].ravel()] for a, b in _NEIGHBOURS]).T

        partners = list(range(numbers.size + 1))
        for a, b in ends[np.argsort(-cosines, kind="stable")].tolist():
            if count and partners[a] == a and partners[b] == b:
                partners[a], partners[b], count = b, a, count - 1
        return cls(np.array(partners))

    def merge(self, tokens: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The merged tokens, and the logarithm of how many each stands for."""
        firsts = np.flatnonzero(self._is_first)
        seconds = self.partners[firsts]
        return (tokens[firsts] + tokens[seconds]) / 2, np.log(1 + (firsts != seconds), dtype=np.float32)

    def spread(self, rows: np.ndarray) -> np.ndarray:
        """From a row for each merged token to one for each token."""
        places = np.cumsum(self._is_first) - 1
        return rows[np.minimum(places, places[self.partners])]

    @property
    def _is_first(self) -> np.ndarray:
        return np.arange(len(self.partners)) <= self.partners
