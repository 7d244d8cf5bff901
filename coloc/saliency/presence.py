"""Whether a picture holds the object: does its best box resemble those of the other scenes?"""

import numpy as np

from coloc.features.patches import Patches, coverage, unit_length
from coloc.proposals.levels import most_agreed_box
from coloc.saliency.sample import Sample

LEAST_LIKENESS = 0.45
PEERS, SHARE_OF_PEERS = 0.12, 0.62
"""A run whose objects are much alike asks for more: this share of the likeness at that low quantile."""
SHARPNESS = 20
"""Log-odds of presence for each unit of likeness."""
OWN_SCENE = 0.01
"""The weight of a picture's own scene, which decides only where there is no other."""
ROUNDS = 6


class Presence:
    def __init__(self, sample: Sample, direction: np.ndarray) -> None:
        pictures = zip(sample.pictures, sample.hints, strict=True)
        self._sample = sample
        self._looks = np.array([_look(each, each.response(direction), hint) for each, hint in pictures])
        hinted = np.array([hint is not None for hint in sample.hints])
        cosines = self._looks @ self._looks.T
        neighbours = np.where(np.eye(len(cosines)), 1e-9, sample.apart + OWN_SCENE)
        self._say = sample.say * np.where(hinted, 1, 0.01)
        # Strays lose their say round by round, so that they cannot vouch for one another.
        for _ in range(ROUNDS):
            likeness = (cosines * neighbours) @ self._say / (neighbours @ self._say)
            self._usual = max(_quantile(likeness, 0.55, self._say), 1e-3)
            self._say = sample.say * np.where(hinted, 1, (likeness / self._usual).clip(0.01, 1) ** 3)
        peers = _quantile(likeness, PEERS, self._say) / self._usual
        self._threshold = max(LEAST_LIKENESS, SHARE_OF_PEERS * min(peers, 1))
        self.strays = ~hinted & (likeness / self._usual < self._threshold)
        """Which pictures of the sample seem to lack the object."""

    def likeness(self, picture: Patches, shot: int, heat: np.ndarray) -> float:
        """How much the picture's best box resembles the object, where 1 is usual for this run."""
        weights = (self._sample.apart_from(picture, shot) + OWN_SCENE) * self._say
        return float(weights @ (self._looks @ _look(picture, heat)) / weights.sum() / self._usual)

    def chance(self, likeness: float) -> float:
        return float(1 / (1 + np.exp(SHARPNESS * (self._threshold - np.clip(likeness, 0, 1)))))


def _look(picture: Patches, heat: np.ndarray, box: np.ndarray | None = None) -> np.ndarray:
    """The mean direction of the hottest patches in `box`, or in the map's own best box."""
    inside = coverage(most_agreed_box(heat)[0] if box is None else box, heat.shape)
    return unit_length((inside * np.exp(10 * heat)).ravel() @ picture.features)


def _quantile(values: np.ndarray, share: float, weights: np.ndarray) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
