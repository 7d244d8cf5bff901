"""A picture's patch features at several zooms, so that each object is judged where it has a fitting size."""

from collections.abc import Iterable

import numpy as np

from coloc.core.boxes import side
from coloc.detection.grids import in_patches, pooled
from coloc.features.network.parameters import WIDTH
from coloc.features.patches import unit_length

SMALL, LARGE = 3.0, 14.0
"""Sides in patches. A box under the first is left to a finer level, and one over the second to a coarser."""


class Pyramid:
    """`levels` are (rows, columns, 384) unit features, coarsest first. Boxes are in fractions."""

    def __init__(self, levels: Iterable[np.ndarray]) -> None:
        self.levels: list[np.ndarray] = []
        self.described: list[np.ndarray] = []
        """For each level, a mask. Its other patches only repeat the level before."""
        for level in levels:
            self.add(level)

    def add(self, finer: np.ndarray, is_described: np.ndarray | None = None) -> None:
        self.levels.append(unit_length(finer.astype(np.float32)))
        self.described.append(np.ones(finer.shape[:2], bool) if is_described is None else is_described)

    def fitness(self, level: int, boxes: np.ndarray) -> np.ndarray:
        """From 0 to 1: how well a level suits each box."""
        sides = side(in_patches(boxes, self.levels[level].shape))
        fitness = np.ones(len(boxes))
        if level < len(self.levels) - 1:
            fitness *= np.interp(sides, (SMALL / 3, SMALL), (0, 1))
        if level > 0:
            fitness *= np.interp(sides, (LARGE, 2 * LARGE), (1, 0))
        return fitness

    def looks(self, boxes: np.ndarray) -> np.ndarray:
        """(n, 384): the mean feature round each box's middle."""
        total, weight = np.zeros((len(boxes), WIDTH), np.float32), np.zeros((len(boxes), 1), np.float32)
        for level, grid in enumerate(self.levels):
            fitness = self.fitness(level, boxes) + 1e-3 * (level == 0)
            fits = fitness > 0
            total[fits] += fitness[fits, None] * pooled(grid, in_patches(boxes[fits], grid.shape))
            weight[:, 0] += fitness
        return total / weight
