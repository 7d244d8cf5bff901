"""Fit the class maps, which are the discriminative term (4.6) on patches, and the classifier."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from coloc.detection.classes import Linear, traits
from coloc.detection.pyramid import Pyramid
from coloc.features.network.parameters import WIDTH
from coloc.learning.pictures import Known, classes_of

PENALTY = 8
"""In mean variances."""
HEIGHT = 1.1
"""A map's value at the mean of the looks that it was fitted to. Other instances reach a little less."""
PATCHES_A_LEVEL = 200
LOOSENESS = 8
"""The classifier's inverse penalty."""
NEVER = -1e3
GIVEN_SHARE = 0.3
"""Of a class's mean look, for the user's boxes beside the many that were found."""


@dataclass(frozen=True, eq=False)
class Ordinary:
    """The run's patches at large. A class is told from these, so it needs no labelled background."""

    mean: np.ndarray
    whitening: np.ndarray

    @classmethod
    def of(cls, pyramids: Iterable[Pyramid]) -> Self:
        flat = (level.reshape(-1, WIDTH) for pyramid in pyramids for level in pyramid.levels)
        some = np.vstack([each[:: max(len(each) // PATCHES_A_LEVEL, 1)].copy() for each in flat])
        covariance = np.cov(some.T, dtype=np.float32)
        ridge = (PENALTY * covariance.diagonal().mean() + 1e-6) * np.eye(WIDTH)
        return cls(some.mean(axis=0), np.linalg.inv(covariance + ridge))

    def maps(self, looks: np.ndarray) -> Linear:
        """For each of the classes' mean `looks`, Fisher's discriminant against the ordinary patch."""
        directions = (looks - self.mean) @ self.whitening
        directions *= HEIGHT / (np.vecdot(directions, looks - self.mean)[:, None] + 1e-9)
        return Linear(directions.astype(np.float32), (-directions @ self.mean).astype(np.float32))


def fit_maps(known: Sequence[Known], count: int, ordinary: Ordinary) -> Linear:
    """A class with no known box gets a flat map."""
    looks = np.array([look for each in known for look in each.looks])
    classes, given = classes_of(known), np.array([each.is_given for each in known for _ in each.boxes], bool)
    means = np.tile(ordinary.mean, (count, 1))
    for kind in np.unique(classes):
        own = classes == kind
        shares = np.where(given[own], GIVEN_SHARE, 1 - GIVEN_SHARE) / np.bincount(given[own])[1 * given[own]]
        means[kind] = np.average(looks[own], axis=0, weights=shares)
    return ordinary.maps(means)


def fit_classifier(known: Sequence[Known], count: int, mistakes: Sequence[np.ndarray] = ()) -> Linear:
    """Logistic regression in which every class weighs the same, so that a rare one survives.

    It has one class more, for nothing: `mistakes` are the traits of boxes that were found on background.
    """
    classes = np.append(classes_of(known), np.full(len(mistakes), count))
    present = np.unique(classes)
    directions, offsets = np.zeros((count + 1, WIDTH + 2), np.float32), np.full(count + 1, NEVER, np.float32)
    offsets[present if len(present) else 0] = 0
    if len(present) > 1:
        from sklearn.linear_model import LogisticRegression

        rows = np.vstack([*(traits(each.looks, each.boxes) for each in known), *mistakes])
        fit = LogisticRegression(C=LOOSENESS, class_weight="balanced", max_iter=1000).fit(rows, classes)
        fitted = present[-len(fit.coef_) :]  # Of two classes, only the second has coefficients.
        directions[fitted], offsets[fitted] = fit.coef_, fit.intercept_
    return Linear(directions, offsets)
