"""Boxes round the connected parts of a map above several levels, which vote for one another."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from coloc.boxes import iou
from coloc.features.patches import rescaled
from coloc.features.superpixels import Superpixels

COARSE_LEVELS = np.linspace(0.42, 0.75, 5)
LEVELS = np.array([0.3, 0.4, 0.48, 0.56, 0.64, 0.72, 0.8, 0.88])
BEST_LEVEL, LEVEL_SPREAD = 0.63, 0.14
PARTS_PER_LEVEL = 3
SMALLEST_SHARE = 0.08
BORDER_VOTE = 0.6
"""A part's vote shrinks by this for each edge of the picture that it touches, as ground and sky do."""
SHALLOWEST_NOTCH = 0.12
HALF_VOTE = 0.4
STABILITY = 0.3


@dataclass(frozen=True, eq=False)
class Proposals:
    boxes: np.ndarray
    support: np.ndarray
    """From 0 to 1: how much of the vote each box overlaps."""
    prior: np.ndarray


def most_agreed_box(heat: np.ndarray) -> tuple[np.ndarray, float]:
    """The one box, in whole patches, that a map from 0 to 1 suggests most, and its support."""
    boxes, levels, areas, _ = _parts(heat, COARSE_LEVELS)
    votes = areas / np.bincount(levels, areas)[levels] * _border_votes(boxes) / len(COARSE_LEVELS)
    support = iou(boxes[:, None], boxes) ** 2 @ votes
    return boxes[support.argmax()], float(support.max())


def propose_boxes(heat: np.ndarray, superpixels: Superpixels) -> Proposals:
    """Boxes from a map of patches, snapped to the picture's edges, with touching instances also split."""
    fine = rescaled(superpixels.snap(heat))
    boxes, levels, areas, labels = _parts(fine, LEVELS)
    excess = fine - (LEVELS[:, None, None] - 0.2)
    masses = np.bincount(labels.ravel(), excess.ravel(), len(boxes) + 1)[1:] + 1e-9
    shares = masses / np.bincount(levels, masses)[levels]
    level_votes = np.exp(-0.5 * ((LEVELS - BEST_LEVEL) / LEVEL_SPREAD) ** 2)

    found, votes = [], []
    for level, level_vote in enumerate(level_votes / level_votes.sum()):
        parts = np.flatnonzero((levels == level) & (shares >= SMALLEST_SHARE * shares[levels == level].max(initial=0)))
        parts = parts[np.argsort(-shares[parts])][:PARTS_PER_LEVEL]
        found += list(boxes[parts])
        votes += list(level_vote * shares[parts])
        if len(parts) and LEVELS[level] > 0.4:
            for half, share in _halves((labels[level] == parts[0] + 1) * (fine - LEVELS[level])):
                found.append(half)
                votes.append(HALF_VOTE * level_vote * shares[parts[0]] * share)
    boxes = np.array(found)
    overlap = iou(boxes[:, None], boxes)
    support = overlap**2 @ (votes * _border_votes(boxes))
    # A box that hardly changes from level to level has a real edge.
    prior = (support + 1e-3) * (overlap**6).sum(axis=1) ** STABILITY
    distinct = np.sort(np.unique(boxes, axis=0, return_index=True)[1])
    return Proposals(boxes[distinct], support[distinct], prior[distinct] / prior.max())


def _parts(heat: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each part's box, level and area, and a picture for each level in which part i is labelled i + 1."""
    rows, columns = heat.shape
    # All levels are labelled in one call, one below the other, with an empty row between.
    stacked = np.zeros((len(levels), rows + 1, columns), np.uint8)
    stacked[:, :rows] = heat >= levels[:, None, None] * heat.max()
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(stacked.reshape(-1, columns), connectivity=4)
    x, y, width, height, areas = statistics[1:].T
    level, y = np.divmod(y, rows + 1)
    boxes = np.column_stack([x, y, x + width, y + height]) / (columns, rows, columns, rows)
    return boxes, level, areas, labels.reshape(stacked.shape)[:, :rows]


def _border_votes(boxes: np.ndarray) -> np.ndarray:
    return BORDER_VOTE ** (np.abs(boxes - (0, 0, 1, 1)) < 0.01).sum(axis=1)


def _halves(part: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
    """The boxes on either side of the deepest notch in a part's column sums, and their shares of it."""
    sums = cv2.GaussianBlur(part.sum(axis=0)[None], (0, 0), 1.5)[0]
    brim = np.minimum(np.maximum.accumulate(sums), np.maximum.accumulate(sums[::-1])[::-1])
    notch = int((brim - sums).argmax())
    if brim[notch] - sums[notch] <= SHALLOWEST_NOTCH * sums.max():
        return
    for start, half in ((0, part[:, :notch]), (notch, part[:, notch:])):
        x, y, width, height = cv2.boundingRect((half > 0).astype(np.uint8))
        if width:
            box = np.array([start + x, y, start + x + width, y + height]) / np.tile(part.shape[::-1], 2)
            yield box, float(half.sum() / part.sum())
