"""Whether a picture holds the object: does its best box resemble those of the other scenes?"""

import numpy as np

from coloc.features.patches import Patches, coverage, unit_length
from coloc.proposals.components import most_agreed_box
from coloc.saliency.sample import Sample

TYPICAL_QUANTILE = 0.65
"""Above the median, so that half of a run may lack the object."""
LEAST_LIKENESS = 0.62
SHARPNESS = 20
OWN_SCENE = 0.01
"""The weight of a picture's own scene, which decides only where there is no other."""
ROUNDS = 4


class Presence:
    def __init__(self, sample: Sample, direction: np.ndarray) -> None:
        self._sample = sample
        pictures = zip(sample.pictures, sample.hints, strict=True)
        self._looks = np.array([look(picture, picture.response(direction), hint) for picture, hint in pictures])
        hinted = np.array([hint is not None for hint in sample.hints])
        cosines = self._looks @ self._looks.T
        neighbours = sample.apart + OWN_SCENE * (1 - 0.99 * np.eye(len(cosines)))
        self._say = sample.say
        # Strays lose their say in turn, so that they cannot vouch for one another.
        for _ in range(ROUNDS):
            likeness = (cosines * neighbours) @ self._say / (neighbours @ self._say)
            typical = np.quantile(likeness, TYPICAL_QUANTILE, weights=sample.say, method="inverted_cdf")
            self._typical = max(float(typical), 1e-3)
            self._say = sample.say * np.where(hinted, 1, (likeness / self._typical).clip(0.01, 1) ** 3)

    def likeness(self, picture: Patches, shot: int, heat: np.ndarray) -> float:
        """How much the picture's best box resembles the object, where 1 is usual for this run."""
        weights = (self._sample.apart_from(picture, shot) + OWN_SCENE) * self._say
        return float(weights @ (self._looks @ look(picture, heat)) / weights.sum() / self._typical)

    def chance(self, likeness: float) -> float:
        return float(1 / (1 + np.exp(SHARPNESS * (LEAST_LIKENESS - np.clip(likeness, 0, 1)))))


def look(picture: Patches, heat: np.ndarray, box: np.ndarray | None = None) -> np.ndarray:
    """The mean direction of the hottest patches in `box`, or in the map's own best box."""
    inside = coverage(most_agreed_box(heat)[0] if box is None else box, heat.shape)
    return unit_length((inside * np.exp(10 * heat)).ravel() @ picture.features)
