"""The default front end: DINOv2 patch features, a map of what the run shares, and boxes from that map."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from coloc.candidates import Candidates, Description, Keyframe
from coloc.features import layout
from coloc.features.dinov2 import Backbone
from coloc.features.patches import Patches, describe_patches
from coloc.features.weights import load_graph
from coloc.model import ModelSettings
from coloc.proposals.components import Proposals, propose_boxes
from coloc.saliency.detector import PENALTY, learn_direction
from coloc.saliency.presence import Presence
from coloc.saliency.ridge import PatchRidge
from coloc.saliency.sample import draw_sample
FIRM = 2


class LearnedPreset:
    """See `coloc.presets.base.Preset`."""

    cache_key = "learned-2"
    longest_side = 448
    model = ModelSettings(kernel="cosine", similarity=8, discriminative=0.3, temporal=2, prune=0.2, rank=128)

    def __init__(self, weights: Path | None = None) -> None:
        self.weights = weights

    def prepare(self) -> None:
        _backbone(self.weights)

    def describe(self, picture: np.ndarray) -> Description:
        return describe_patches(picture, _backbone(self.weights))

    def object_maps(self, keyframes: Sequence[Keyframe]) -> Iterator[np.ndarray]:
        """For each keyframe, the map from 0 to 1 that its boxes are cut from."""
        sample = draw_sample(keyframes)
        direction = learn_direction(sample, PatchRidge(sample))
        return (Patches.unpack(keyframe.load()).response(direction) for keyframe in keyframes)

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        sample = draw_sample(keyframes)
        ridge = PatchRidge(sample)
        direction = learn_direction(sample, ridge)
        presence = Presence(sample, direction)
        whitening = ((ridge.variances[: layout.DIMENSIONS] + PENALTY) ** -0.5).astype(np.float32)
        for keyframe in keyframes:
            picture = Patches.unpack(keyframe.load())
            heat = picture.response(direction)
            likeness = presence.likeness(picture, keyframe.shot, heat)
            if keyframe.hinted_box is None:
                proposals = propose_boxes(heat, picture.superpixels)
                confidence = _confidence(proposals, likeness)
            else:
                confidence = np.ones(1)
                proposals = Proposals(keyframe.hinted_box[None], confidence, confidence)
            coordinates = ridge.project(picture.features, layout.DIMENSIONS) * whitening
            features = layout.box_features(coordinates.reshape(*picture.shape, -1), proposals.boxes)
            yield Candidates(proposals.boxes, proposals.prior ** (1 + FIRM / sample.scenes), features, confidence, presence.chance(likeness))


def _confidence(proposals: Proposals, likeness: float) -> np.ndarray:
    return (proposals.support * likeness).clip(0, 1)


@cache
def _backbone(weights: Path | None) -> Backbone:
    return Backbone(load_graph(weights))
