"""A picture as the learned preset sees it: what the cache keeps, and the arrays that it unpacks to."""

from dataclasses import dataclass

import cv2
import numpy as np

from coloc.core.candidates import Description
from coloc.features.dinov2 import Backbone, patch_grid, resize
from coloc.features.network.parameters import WIDTH
from coloc.features.superpixels import Superpixels, find_superpixels

PATCHES = 520
PAIRS = 156
"""Merged in the network's late layers, where one large object is sought."""
PIXELS_PER_PATCH = 6
"""Along each side of a patch, in the superpixel picture."""
STILLNESS = 0.001
"""Motion, in picture sides per frame, that flow also finds where nothing moves."""


def describe_patches(picture: np.ndarray, backbone: Backbone) -> Description:
    rows, columns = patch_grid(picture.shape[0], picture.shape[1], PATCHES)
    embedding = backbone(picture, rows, columns, PAIRS)
    small = resize(picture, columns * PIXELS_PER_PATCH, rows * PIXELS_PER_PATCH)
    superpixels = find_superpixels(small)
    return {
        "patches": as_bytes(embedding.patches),
        "attention": embedding.attention.mean(axis=-1, dtype=np.float32),
        "summary": embedding.summary,
        "superpixels": superpixels.labels,
        "superpixel_traits": superpixels.traits,
    }


def describe_every_patch(picture: np.ndarray, backbone: Backbone) -> Description:
    """The features alone, with no patch merged with another. They do not unpack to `Patches`."""
    embedding = backbone(picture, *patch_grid(picture.shape[0], picture.shape[1], PATCHES))
    return {"patches": as_bytes(embedding.patches), "summary": embedding.summary}


def as_bytes(features: np.ndarray) -> np.ndarray:
    """Only their directions are used, so each is scaled to fill an int8."""
    return np.rint(features / (np.abs(features).max(axis=-1, keepdims=True) / 127)).astype(np.int8)


@dataclass(frozen=True, eq=False)
class Patches:
    features: np.ndarray
    """(rows * columns, 384), each of length 1."""
    summary: np.ndarray
    """The class token, of length 1."""
    attention: np.ndarray
    """(rows, columns), from 0 to 1."""
    motion: np.ndarray
    """(rows, columns), from 0 to nearly 1; all 0 in a photo."""
    superpixels: Superpixels

    @classmethod
    def unpack(cls, description: Description) -> "Patches":
        attention = rescaled(np.sqrt(description["attention"]))
        motion = np.zeros_like(attention)
        if "motion" in description:
            speed = cv2.resize(description["motion"], attention.shape[::-1], interpolation=cv2.INTER_AREA)
            motion = (speed.clip(0) / (speed.max() + STILLNESS)) ** 0.75
        features = unit_length(description["patches"].reshape(-1, WIDTH).astype(np.float32))
        superpixels = Superpixels(description["superpixels"], description["superpixel_traits"])
        return cls(features, unit_length(description["summary"]), attention, motion, superpixels)

    @property
    def shape(self) -> tuple[int, int]:
        return self.attention.shape

    def response(self, direction: np.ndarray) -> np.ndarray:
        """A map, from 0 to 1, of how far each patch lies along `direction`."""
        return rescaled(self.features @ direction).reshape(self.shape)


def coverage(boxes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(..., rows, columns): the share of each patch that lies in each box."""
    down = overlaps(boxes[..., 1], boxes[..., 3], shape[0])
    across = overlaps(boxes[..., 0], boxes[..., 2], shape[1])
    return down[..., :, None] * across[..., None, :]


def overlaps(starts: np.ndarray, ends: np.ndarray, count: int) -> np.ndarray:
    """(..., count): the share of each of `count` equal parts of 0..1 that lies between each start and end."""
    edges = np.arange(count)
    shares = np.minimum(ends[..., None] * count, edges + 1) - np.maximum(starts[..., None] * count, edges)
    return np.maximum(shares, 0, dtype=np.float32)


def rescaled(values: np.ndarray) -> np.ndarray:
    """Stretched to run from 0 to 1."""
    above = values - values.min()
    return above / (above.max() + 1e-12)


def unit_length(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.sqrt(np.vecdot(vectors, vectors))[..., None] + 1e-12)
