"""The default front end: the learned preset's features, and an objectness head that tells instances apart."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from coloc.core.candidates import Candidates, Description, Keyframe
from coloc.features.patches import describe_every_patch
from coloc.features.weights import load_backbone
from coloc.presets.base import Findings, Wishes
from coloc.presets.learned import LearnedPreset

if TYPE_CHECKING:
    from coloc.learning.pictures import Zoomable


class ObjectsPreset(LearnedPreset):
    """It describes pictures as the learned preset does, so the two share a cache.

    What it learns with is imported late, because that loads scipy, which describing does without.
    """

    pursues = True

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        from coloc.learning.pictures import Unzoomed

        return iter(self.learn(keyframes, Unzoomed(), Wishes(zoom=1)).propose(keyframes))

    def learn(self, keyframes: Sequence[Keyframe], closeups: "Zoomable", wishes: Wishes) -> Findings:
        from coloc.presets.studying import study

        return study(keyframes, closeups, wishes)


class InstancesPreset(ObjectsPreset):
    """The objects preset under `--all`, which needs every patch's own feature, and no superpixels."""

    cache_key = "instances-2"

    def prepare(self) -> None:
        load_backbone(self.weights)

    def describe(self, picture: np.ndarray) -> Description:
        return describe_every_patch(picture, load_backbone(self.weights))
