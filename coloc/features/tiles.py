"""A closer look at a picture: overlapping tiles go through the backbone and are blended into one grid."""

from collections.abc import Iterator
from itertools import product

import cv2
import numpy as np

from coloc.features.dinov2 import Backbone, patch_grid, resize
from coloc.features.network.parameters import PATCH, WIDTH
from coloc.features.patches import PATCHES, as_bytes, unit_length

OVERLAP = 4
"""In patches."""
BORROWED = 0.35
"""A patch that is described alone lacks its setting, and takes so much of it from the coarser look."""
NEARLY_ALL = 0.8
"""A tile of which more is wanted is described whole."""


def zoom_levels(zoom: int) -> list[int]:
    """The coarser looks that go with `zoom`, so that large objects are seen whole, and then `zoom` itself."""
    return [*(level for level in (1, 2, 4) if level < zoom), zoom]


def zoomed_grid(height: float, width: float, zoom: int) -> tuple[int, int]:
    """The rows and columns of patches that `zoom` tiles across and down cover."""
    rows, columns = (
        (tile - _overlap(tile)) * zoom + _overlap(tile) for tile in patch_grid(height, width, PATCHES)
    )
    return rows, columns


def embed_tiles(picture: np.ndarray, zoom: int, backbone: Backbone) -> np.ndarray:
    """(rows, columns, 384) int8 features. An object on a seam is whole in the grid, so it gets one box."""
    blended = np.zeros((*zoomed_grid(picture.shape[0], picture.shape[1], zoom), WIDTH), np.float32)
    for place, pixels, fade in _tiles(picture, zoom):
        blended[place] += fade[..., None] * unit_length(backbone(pixels, *fade.shape).patches)
    return as_bytes(blended)


def embed_spots(
    picture: np.ndarray, zoom: int, backbone: Backbone, margins: np.ndarray, coarser: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `embed_tiles`, but only round some spots. Also gives the mask of the patches that were described.

    `margins` is a map of the picture, of any size: how many patches round each place are wanted, or 0 for
    none. The unit features of a `coarser` look stand in for the other patches.
    """
    grid = zoomed_grid(picture.shape[0], picture.shape[1], zoom)
    margins, coarser = _enlarged(margins, grid), _enlarged(coarser, grid)
    blended, is_described = np.zeros((*grid, WIDTH), np.float32), np.zeros(grid, bool)
    for place, pixels, fade in _tiles(picture, zoom):
        own = margins[place] * np.outer(*map(_inside_seams, place, grid))
        if not own.any():
            continue
        wanted = np.any([_widened(own == margin, margin) for margin in np.unique(own[own > 0])], axis=0)
        wanted |= wanted.mean() > NEARLY_ALL
        setting = BORROWED * (1 - float(wanted.mean())) * coarser[place][wanted]
        features = unit_length(backbone.some(pixels, wanted)) + setting
        blended[place][wanted] += fade[wanted, None] * features
        is_described[place] |= wanted
    blended[~is_described] = coarser[~is_described]
    return as_bytes(blended), is_described


def _enlarged(grid: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Each cell takes the value at its middle."""
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new) for old, new in zip(grid.shape[:2], shape, strict=True)
    )
    return grid[rows[:, None], columns]


def _widened(mask: np.ndarray, margin: int) -> np.ndarray:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * margin + 1, 2 * margin + 1))
    return cv2.dilate(mask.astype(np.uint8), disc) > 0


def _tiles(picture: np.ndarray, zoom: int) -> Iterator[tuple[tuple[slice, slice], np.ndarray, np.ndarray]]:
    """Each tile's place in the grid, its pixels, and the weight of each of its patches."""
    tile = patch_grid(picture.shape[0], picture.shape[1], PATCHES)
    rows, columns = zoomed_grid(picture.shape[0], picture.shape[1], zoom)
    pixels = resize(picture, columns * PATCH, rows * PATCH)
    fade = np.outer(*(np.minimum(np.arange(side), np.arange(side)[::-1]) + 0.5 for side in tile))
    for top, left in product(*(np.arange(zoom) * (side - _overlap(side)) for side in tile)):
        bottom, right = top + tile[0], left + tile[1]
        place = slice(top, bottom), slice(left, right)
        yield place, pixels[top * PATCH : bottom * PATCH, left * PATCH : right * PATCH], fade


def _inside_seams(span: slice, length: int) -> np.ndarray:
    """Which of a tile's rows, or columns, no other tile has nearer to its middle."""
    at, rim = np.arange(span.start, span.stop), _overlap(span.stop - span.start) // 2
    return (at >= span.start + rim * (span.start > 0)) & (at < span.stop - rim * (span.stop < length))


def _overlap(tile: int) -> int:
    return min(OVERLAP, tile // 2)
