"""The default front end: DINOv2 patch features, a map of what the run shares, and boxes from that map."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage

from coloc.candidates import Candidates, Description, Keyframe
from coloc.features.dinov2 import Backbone, patch_grid
from coloc.features.weights import load_graph
from coloc.model import ModelSettings

PATCHES = 520


class LearnedPreset:
    """See `coloc.presets.base.Preset`."""

    cache_key = "learned-0"
    longest_side = 448
    model = ModelSettings(kernel="cosine")

    def __init__(self, weights: Path | None = None) -> None:
        self.weights = weights

    def prepare(self) -> None:
        _backbone(self.weights)

    def describe(self, picture: np.ndarray) -> Description:
        embedding = _backbone(self.weights)(picture, *patch_grid(*picture.shape[:2], PATCHES))
        patches = embedding.patches / np.linalg.norm(embedding.patches, axis=-1, keepdims=True)
        return {"patches": patches.astype(np.float16), "attention": embedding.attention.mean(axis=-1)}

    def object_maps(self, keyframes: Sequence[Keyframe]) -> Iterator[np.ndarray]:
        sample = [keyframe.load() for keyframe in keyframes[:: len(keyframes) // 100 + 1]]
        patches = np.concatenate([each["patches"].reshape(-1, 384) for each in sample], dtype=np.float32)
        target = np.concatenate([_unit(np.sqrt(each["attention"])).ravel() for each in sample])
        patches -= patches.mean(axis=0)
        gram = patches.T @ patches
        direction = np.linalg.solve(gram + (10 * gram.trace() / 384 + 1e-6) * np.eye(384), patches.T @ target)
        for keyframe in keyframes:
            yield _unit(keyframe.load()["patches"] @ direction)

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        for keyframe, heat in zip(keyframes, self.object_maps(keyframes), strict=True):
            patches = keyframe.load()["patches"].astype(np.float32)
            fine = _unit(cv2.resize(heat, None, fx=4, fy=4)) + 1e-9
            boxes, priors = [np.array([0.0, 0, 1, 1])], [0.01]
            for level in (0.4, 0.5, 0.6, 0.7):
                labels, _ = ndimage.label(fine > level)
                for label, (y, x) in enumerate(ndimage.find_objects(labels), 1):
                    boxes.append(np.array([x.start, y.start, x.stop, y.stop]) / np.tile(fine.shape[::-1], 2))
                    priors.append((labels == label).sum() / (labels > 0).sum() * (1 - abs(level - 0.6)))
            if keyframe.hint is not None and np.isfinite(keyframe.hint).all():
                boxes, priors = [keyframe.hint], [1.0]
            cells = (np.array(boxes) * np.tile(heat.shape[::-1], 2) - 1e-6).astype(int)
            features = np.stack([patches[b : d + 1, a : c + 1].mean(axis=(0, 1)) for a, b, c, d in cells])
            yield Candidates(np.array(boxes), np.array(priors), features, np.array(priors))


@cache
def _backbone(weights: Path | None) -> Backbone:
    return Backbone(load_graph(weights))


def _unit(values: np.ndarray) -> np.ndarray:
    return (values - values.min()) / (np.ptp(values) + 1e-12)
