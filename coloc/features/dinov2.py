"""DINOv2-small: a feature and the class token's attention for each 14 x 14 patch."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import cv2
import numpy as np

from coloc.features.network.merging import Pairs
from coloc.features.network.parameters import HEADS, NORM_EPSILON, PATCH, TRAINED_GRID, WIDTH, Ends


@dataclass(frozen=True)
class Embedding:
    patches: np.ndarray
    """(rows, columns, 384)."""
    attention: np.ndarray
    """(rows, columns, 6): where each head of the last layer's class token looks. Each sums to 1."""
    summary: np.ndarray
    """(384,): the class token."""


class Engine(Protocol):
    """Runs some layers on one core a call: several pictures at once beat several cores on one."""

    def __call__(self, tokens: np.ndarray, log_sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What becomes of (n, 384) tokens, and the (heads, n) logits of the first one's last attention.

        `log_sizes` are added to all logits, so that a token counts for as many patches as it stands for.
        """


@dataclass(frozen=True, eq=False)
class Backbone:
    ends: Ends
    early: Engine
    """The first six layers. They compare each patch with its neighbours, so they need every one."""
    late: Engine

    def __call__(self, picture: np.ndarray, rows: int, columns: int, pairs: int = 0) -> Embedding:
        """Embed an RGB picture, resized to `rows` by `columns` patches.

        So many `pairs` of like patches pass the late layers as one token each.
        """
        tokens = self._early_tokens(picture, np.ones((rows, columns), bool))
        if pairs:
            merging = Pairs.most_alike(_standardised(tokens[1:]).reshape(rows, columns, WIDTH), pairs)
            merged, log_sizes = merging.merge(tokens)
            changed, logits = self.late(merged, log_sizes)
            tokens, logits = (
                tokens + merging.spread(changed - merged),
                merging.spread((logits - log_sizes).T).T,
            )
        else:
            tokens, logits = _unmerged(self.late, tokens)
        features, attention = self._features(tokens), _softmax(logits[:, 1:]).T
        return Embedding(
            features[1:].reshape(rows, columns, WIDTH), attention.reshape(rows, columns, HEADS), features[0]
        )

    def some(self, picture: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """The features of the patches that a (rows, columns) mask marks. The network sees no others."""
        return self._features(_unmerged(self.late, self._early_tokens(picture, wanted))[0][1:])

    def _early_tokens(self, picture: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """The class token comes first."""
        patches = _cut_into_patches(picture, wanted) @ self.ends.projection
        patches += _positions(self, *wanted.shape)[wanted]
        return _unmerged(self.early, np.vstack([self.ends.class_token, patches]))[0]

    def _features(self, tokens: np.ndarray) -> np.ndarray:
        return _standardised(tokens) * self.ends.gain + self.ends.shift


def patch_grid(height: float, width: float, patches: int) -> tuple[int, int]:
    """The rows and columns of about `patches` patches that keep a picture's shape."""
    rows = int(np.clip(round(np.sqrt(patches * height / width)), 2, patches // 2))
    return rows, round(patches / rows)


def resize(picture: np.ndarray, width: int, height: int) -> np.ndarray:
    shrinks = width * height < picture.shape[0] * picture.shape[1]
    return cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)


def _unmerged(engine: Engine, tokens: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return engine(tokens, np.zeros(len(tokens), np.float32))


def _cut_into_patches(picture: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    rows, columns = wanted.shape
    pixels = resize(picture, columns * PATCH, rows * PATCH)
    patches = pixels.reshape(rows, PATCH, columns, PATCH * 3).swapaxes(1, 2)[wanted]
    return patches.reshape(-1, 3 * PATCH**2).astype(np.float32)


@lru_cache(8)
def _positions(backbone: Backbone, rows: int, columns: int) -> np.ndarray:
    """Those of the trained grid, resampled bicubically with a matrix for each axis."""
    identity = np.eye(TRAINED_GRID, dtype=np.float32)
    down, across = (
        cv2.resize(identity, (TRAINED_GRID, size), interpolation=cv2.INTER_CUBIC) for size in (rows, columns)
    )
    return across @ np.tensordot(down, backbone.ends.positions, 1)


def _softmax(logits: np.ndarray) -> np.ndarray:
    powers = np.exp(logits - logits.max(axis=1, keepdims=True))
    return powers / powers.sum(axis=1, keepdims=True)


def _standardised(tokens: np.ndarray) -> np.ndarray:
    centred = tokens - tokens.mean(axis=1, keepdims=True)
    return centred / np.sqrt(np.vecdot(centred, centred)[:, None] / WIDTH + NORM_EPSILON)
