"""What the estimators share: fitting one radius or many, under any version of scikit-learn."""

import warnings
from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils import validation

from solvers.arrays import Matrix, as_count, as_floats, as_limit, as_positive
from solvers.driver import Limits, run_method
from solvers.objectives.base import Objective
from solvers.result import ConvergenceWarning, Result
from solvers.scaling import scaling_advice


class BallEstimator(BaseEstimator, ABC):
    """A subclass poses its problem once, and then solves it for any radius."""

    radius: Any
    fit_intercept: bool
    tol: float
    max_iter: int
    warm_start: bool
    _allows_nan = False
    _guesses_radius = False

    def fit(self, X: Matrix, y: ArrayLike | None = None) -> Self:
        self._check_parameters()
        self._solve(self._pose(X, y), self.warm_start)
        return self

    def path(self, X: Matrix, y: ArrayLike | None = None, *, radii: ArrayLike) -> list[Self]:
        """A fitted copy for each radius, in the order given. This estimator is left as it is.

        The data is prepared once, and each fit starts from that of the next smaller radius.
        """
        radii = as_floats(radii, "radii")
        if radii.ndim != 1 or not radii.size:
            raise ValueError(f"radii has shape {radii.shape}; it must be a list such as [1, 10, 100]")
        model = clone(self).set_params(radius=max(as_positive(float(each), "radii") for each in radii))
        model._check_parameters()
        problem, fits = model._pose(X, y), {}
        for place in radii.argsort():
            model.set_params(radius=float(radii[place]))._solve(problem, is_warm=True)
            fits[place] = deepcopy(model)
        return [fits[place] for place in range(len(radii))]

    @abstractmethod
    def _pose(self, X: Matrix, y: Any) -> Any:
        """Check the data, and return what `_solve` needs of it."""

    @abstractmethod
    def _solve(self, problem: Any, is_warm: bool) -> None:
        """Set the fitted attributes. A warm run starts from the present ones, if their shape fits."""

    def _minimize(self, objective: Objective, ball: Any, start: Any, loss_at_0: float, terms: int) -> Result:
        """The gap is that of the mean loss, where `objective` is a sum of so many `terms`."""
        result = run_method(objective, ball, "auto", start, Limits(self.tol * loss_at_0, self.max_iter))
        gap = result.gap / terms
        if result.status == "max_iter":
            warnings.warn(
                f"{type(self).__name__} reached max_iter={self.max_iter} with a gap of {gap:.3g}: "
                + (scaling_advice(objective) or "raise max_iter or tol"),
                ConvergenceWarning,
                stacklevel=2,
            )
        return replace(result, gap=gap)

    def _check_parameters(self) -> None:
        """Before the data is read, so that a refused fit leaves the last one whole."""
        if not (self.radius is None and self._guesses_radius):
            as_positive(self.radius, "radius")
        as_limit(self.tol, "tol")
        as_count(self.max_iter, "max_iter")
        for name in ("fit_intercept", "warm_start"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}")

    def _validated(self, X: Matrix, y: Any = "no_validation", **options: Any) -> Any:
        # scikit-learn would read the values under a mask.
        if np.ma.is_masked(y):
            raise ValueError("y holds masked entries; drop those samples")
        X = as_floats(X, "X") if np.ma.is_masked(X) else X
        finite = "allow-nan" if self._allows_nan else True
        options = {"accept_sparse": ("csr", "csc", "coo"), "dtype": np.float64} | options
        if hasattr(validation, "validate_data"):
            return validation.validate_data(self, X, y, ensure_all_finite=finite, **options)
        return self._validate_data(X, y, force_all_finite=finite, **options)  # before 1.6

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse, tags.input_tags.allow_nan = True, self._allows_nan
        return tags

    def _more_tags(self) -> dict[str, bool]:
        """The same, before 1.6."""
        return {"allow_nan": self._allows_nan}
