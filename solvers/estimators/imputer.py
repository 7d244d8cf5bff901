"""Filling in missing values from a matrix of low rank."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from solvers.arrays import Array, Matrix, inner
from solvers.estimators.base import BallEstimator
from solvers.low_rank import LowRankMatrix
from solvers.objectives.completion import MatrixCompletion, observed_entries
from solvers.objectives.intercept import CompletionWithIntercepts
from solvers.regions import NuclearBall


class NuclearBallImputer(OneToOneFeatureMixin, TransformerMixin, BallEstimator):
    """Fits a matrix whose singular values add up to at most `radius`, plus a free intercept for each column.

    The loss is half the mean squared error on the observed entries. NaN and masked entries are missing, and
    so is whatever a sparse X does not store. The columns should have like scales.

    Parameters
    ----------
    radius : a smaller one gives a lower rank. None takes the Frobenius norm that the whole matrix, less its
        intercepts, seems to have: enough for rank 1, and cautious for more. `path` fits several.
    fit_intercept, tol, max_iter, warm_start : as for `L1BallRegressor`.

    Attributes
    ----------
    low_rank_ : the fit to the training rows, less `intercept_`, as a `LowRankMatrix`.
    intercept_ : shape (features,). A column that was never observed has 0, and is filled with 0.
    radius_, n_iter_ : numbers.
    gap_ : a bound on how far the loss is above the least possible.
    """

    low_rank_: LowRankMatrix
    _allows_nan = True
    _guesses_radius = True

    def __init__(
        self,
        radius: float | None = None,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-4,
        max_iter: int = 1000,
        warm_start: bool = False,
    ) -> None:
        self.radius = radius
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.warm_start = warm_start

    def transform(self, X: Matrix) -> Array:
        """A dense X with its missing entries filled in. The rows need not be those of the fit.

        A row is a ridge regression on the columns' factors, as each training row is at the optimum (Hastie,
        Mazumder, Lee and Zadeh, "Matrix Completion and Low-Rank SVD via Fast Alternating Least Squares").
        """
        check_is_fitted(self, "low_rank_")
        observed = _without_nan(self._validated(X, reset=False))
        factors = self.low_rank_.right * np.sqrt(self.low_rank_.weights)
        ridge, filled = self._ridge * np.eye(factors.shape[1]), np.empty(observed.shape)
        for row, start, end in zip(filled, observed.indptr[:-1], observed.indptr[1:], strict=True):
            columns, values = observed.indices[start:end], observed.data[start:end]
            if len(columns) < len(row):
                seen = factors[columns]
                mixture = np.linalg.solve(seen.T @ seen + ridge, (values - self.intercept_[columns]) @ seen)
                row[:] = factors @ mixture + self.intercept_
            row[columns] = values
        return filled

    def _pose(self, X: Matrix, y: Any) -> MatrixCompletion:
        observed = _without_nan(self._validated(X))
        if not observed.nnz:
            raise ValueError("X holds only missing values; it must hold some to learn from")
        return (CompletionWithIntercepts if self.fit_intercept else MatrixCompletion)(observed)

    def _solve(self, problem: MatrixCompletion, is_warm: bool) -> None:
        count = len(problem.values)
        loss_at_0 = problem.loss(np.zeros(count))[0]
        frobenius = np.sqrt(2 * loss_at_0 / count * problem.shape[0] * problem.shape[1])
        ball, start = NuclearBall((frobenius or 1.0) if self.radius is None else self.radius), None
        if is_warm and loss_at_0 and hasattr(self, "low_rank_") and self.low_rank_.shape == problem.shape:
            weights = self.low_rank_.weights
            start = replace(self.low_rank_, weights=weights / max(weights.sum() / ball.radius, 1.0))
        result = self._minimize(problem, ball, start, loss_at_0, count)
        self.low_rank_, self.radius_ = result.x.svd(), ball.radius
        self.gap_, self.n_iter_ = result.gap, result.iterations
        predictions = self.low_rank_.predict(problem.rows, problem.columns)
        self.intercept_ = np.zeros(problem.shape[1])
        if isinstance(problem, CompletionWithIntercepts):
            self.intercept_ = problem.intercepts(predictions)
        multiplier = -inner(problem.loss(predictions)[1], predictions) / ball.radius
        self._ridge = max(multiplier, 1e-8 * self.low_rank_.weights.sum())


def _without_nan(X: Matrix) -> Matrix:
    """The observed entries, by rows."""
    if sp.issparse(X):
        X = sp.coo_array(X)
        is_seen = ~np.isnan(X.data)
        X = sp.coo_array((X.data[is_seen], (X.row[is_seen], X.col[is_seen])), X.shape)
    return observed_entries(X, "X")
