"""The default front end: DINOv2 patch features, a map of what the run shares, and boxes from that map."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from coloc.boxes import area
from coloc.candidates import Candidates, Description, Keyframe
from coloc.features.dinov2 import Backbone
from coloc.features.layout import box_features
from coloc.features.patches import Patches, coverage, describe_patches
from coloc.features.superpixels import find_superpixels
from coloc.features.weights import load_graph
from coloc.model import ModelSettings
from coloc.proposals.components import Proposals, propose_boxes
from coloc.saliency.detector import PENALTY, learn_direction
from coloc.saliency.presence import Presence
from coloc.saliency.ridge import PatchRidge
from coloc.saliency.sample import Sample, draw_sample
from coloc.saliency.teaching import follow_hints

FEATURE_AXES = 48
"""How many of the patches' principal axes go into a box's features."""
MANY_STRAYS = 0.12
"""Where pictures without the object have more say than this, it is learned again without them."""
MOTION_SHARE = 0.18
"""Of the map that boxes are cut from. It tells what moves from what merely looks the same."""
FIRMNESS = 6
"""Within one scene any box resembles itself from frame to frame, so with few the prior must count more."""


class LearnedPreset:
    """See `coloc.presets.base.Preset`."""

    cache_key = "learned-4"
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
        _backbone(self.weights)
        # Its late import must not race with another thread's.
        find_superpixels(np.zeros((4, 4, 3), np.uint8))

    def describe(self, picture: np.ndarray) -> Description:
        return describe_patches(picture, _backbone(self.weights))

    def object_maps(self, keyframes: Sequence[Keyframe]) -> Iterator[np.ndarray]:
        """For each keyframe, the map from 0 to 1 that its boxes are cut from, before motion is added."""
        direction = _SharedObject(keyframes).direction
        return (Patches.unpack(keyframe.load()).response(direction) for keyframe in keyframes)

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        return map(_SharedObject(keyframes).candidates, keyframes)


class _SharedObject:
    """What a sample of the run teaches. With it, each keyframe is handled by itself."""

    def __init__(self, keyframes: Sequence[Keyframe]) -> None:
        sample = draw_sample(keyframes)
        self._learn(sample, sample)
        if MANY_STRAYS < sample.say @ self.presence.strays < 1:
            self._learn(sample.subset(~self.presence.strays), sample)

    def _learn(self, sample: Sample, with_strays: Sample) -> None:
        self.ridge = PatchRidge(sample)
        self.direction = follow_hints(sample, self.ridge, learn_direction(sample, self.ridge))
        self.presence = Presence(with_strays, self.direction)
        self.firmness = 1 + FIRMNESS / sample.scenes

    def candidates(self, keyframe: Keyframe) -> Candidates:
        picture = Patches.unpack(keyframe.load())
        heat = picture.response(self.direction)
        likeness = self.presence.likeness(picture, keyframe.shot, heat)
        if keyframe.hinted_box is None:
            proposals = propose_boxes(heat + MOTION_SHARE * picture.motion, picture.superpixels)
            boxes, prior = proposals.boxes, proposals.prior**self.firmness
            confidence = _confidence(proposals, heat, likeness)
        else:
            boxes, prior, confidence = keyframe.hinted_box[None], np.ones(1), np.ones(1)
        spreads = np.sqrt(self.ridge.variances[:FEATURE_AXES] + PENALTY, dtype=np.float32)
        coordinates = self.ridge.project(picture.features, FEATURE_AXES) / spreads
        features = box_features(coordinates.reshape(*picture.shape, -1), boxes)
        return Candidates(boxes, prior, features, confidence, self.presence.chance(likeness))


def _confidence(proposals: Proposals, heat: np.ndarray, likeness: float) -> np.ndarray:
    """The chance that each box is right. The weights are a logistic fit to the benchmarks' results."""
    inside = coverage(proposals.boxes, heat.shape).reshape(len(proposals.boxes), -1)
    within, without = (part @ heat.ravel() / (part.sum(axis=1) + 1e-6) for part in (inside, 1 - inside))
    clarity = 1.9 * proposals.support + 5 * (within - without) + 0.5 * np.log(area(proposals.boxes))
    return 1 / (1 + np.exp(3.4 - clarity - 2.8 * np.clip(likeness, 0, 1.1)))


@cache
def _backbone(weights: Path | None) -> Backbone:
    return Backbone(load_graph(weights))
