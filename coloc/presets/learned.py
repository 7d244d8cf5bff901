"""A front end that no human box went into: DINOv2 features, a map of what a run shares, and its boxes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from coloc.core.candidates import Candidates, Description, Keyframe
from coloc.features.patches import Patches, describe_patches
from coloc.features.superpixels import find_superpixels
from coloc.features.weights import load_backbone
from coloc.joint.model import ModelSettings
from coloc.learning.shared_object import learn_shared_object
from coloc.presets.base import Preset


class LearnedPreset(Preset):
    """See `coloc.presets.base.Preset`."""

    cache_key = "learned-8"
    longest_side = 448
    model = ModelSettings(
        kernel="cosine",
        similarity=6,
        discriminative=0.3,
        temporal=3,
        sharpness=2,
        normalised=False,
        prune=0.2,
        hints=0.3,
        rank=128,
    )

    def __init__(self, weights: Path | None = None) -> None:
        self.weights = weights

    def prepare(self) -> None:
        load_backbone(self.weights)
        # Its late import must not race with another thread's.
        find_superpixels(np.zeros((4, 4, 3), np.uint8))

    def describe(self, picture: np.ndarray) -> Description:
        return describe_patches(picture, load_backbone(self.weights))

    def object_maps(self, keyframes: Sequence[Keyframe]) -> Iterator[np.ndarray]:
        """For each keyframe, the map from 0 to 1 that its boxes are cut from, before motion is added."""
        direction = learn_shared_object(keyframes).direction
        return (Patches.unpack(keyframe.load()).response(direction) for keyframe in keyframes)

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        detector = learn_shared_object(keyframes)
        return (
            detector.candidates(Patches.unpack(each.load()), each.shot, each.hinted_box) for each in keyframes
        )
