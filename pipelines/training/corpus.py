"""The training set: seeded pictures of five sorts, described once by the backbone and kept on disk."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from coloc.core.atomic import replacing
from coloc.core.errors import InputError
from coloc.features.dinov2 import Backbone
from coloc.features.network.parameters import PATCH
from coloc.features.patches import as_bytes
from pipelines.training.photos import Photo, cutouts
from pipelines.training.scenes import generate
from pipelines.training.views import Scene, crop, mosaic

SORTS = {"voc-small": 30, "voc": 12, "mosaic": 6, "coco": 10, "generated": 32}
"""How many pictures of each sort a shard holds. Small grids are the cheapest way to variety."""
VOC_CLASSES = 20


class Corpus:
    def __init__(self, voc: list[Photo], coco: list[Photo], seed: int) -> None:
        self._voc, self._coco, self._seed = voc, coco, seed
        crowding = np.array([min(len(photo.boxes), 9) for photo in voc])
        turns = np.random.default_rng(seed).exponential(1 / crowding)
        self._crowded_first = [voc[index] for index in np.argsort(turns)]
        self._cutouts: dict[int, list[np.ndarray]] = {}
        for photo in coco:
            for kind, cutout in cutouts(photo):
                self._cutouts.setdefault(kind, []).append(cutout)
        if not self._cutouts:
            raise InputError(
                "No COCO object has an outline to cut out. Give annotations with `segmentation`."
            )

    def write_shard(self, number: int, backbone: Backbone, folder: Path) -> Path:
        """Does nothing if the shard is there, so that a stopped run resumes."""
        path = folder / f"shard-{self._seed}-{number}.npz"
        if not path.exists():
            arrays = {}
            for index, (picture, boxes, classes) in enumerate(self.scenes(number)):
                features = backbone(picture, len(picture) // PATCH, picture.shape[1] // PATCH).patches
                arrays[f"features{index}"] = as_bytes(features)
                arrays[f"labels{index}"] = np.c_[boxes / PATCH, classes]
            with replacing(path) as unfinished, unfinished.open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays)
        return path

    def scenes(self, shard: int) -> Iterator[Scene]:
        random = np.random.default_rng([self._seed, shard])
        turn = shard * (SORTS["voc-small"] + SORTS["voc"])
        for sort in random.permutation(np.repeat(list(SORTS), list(SORTS.values()))):
            if sort == "generated":
                yield generate(self._voc, self._cutouts, 20 * PATCH, 16 * PATCH, random)
            elif sort == "coco":
                yield crop(self._coco[random.integers(len(self._coco))], 26 * PATCH, 20 * PATCH, 0.35, random)
            elif sort == "mosaic":
                kind = random.integers(VOC_CLASSES)
                photos = [photo for photo in self._voc if kind in photo.classes] or self._voc
                yield mosaic(photos, 26 * PATCH, 20 * PATCH, random)
            else:
                photo = self._crowded_first[turn % len(self._voc)]
                turn += 1
                columns, rows = (26, 20) if sort == "voc" else (18, 14)
                height, width = photo.read().shape[:2]
                if height > width:
                    columns, rows = rows, columns
                yield crop(photo, columns * PATCH, rows * PATCH, 0.75, random)
