"""Sparse linear models: least squares and logistic regression, with coefficients in an l1 ball."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import log_expit, log_softmax
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from solvers.arrays import Array, Matrix, as_floats
from solvers.estimators.base import BallEstimator
from solvers.objectives.intercept import WithIntercept
from solvers.objectives.regression import LeastSquares, Logistic, Regression
from solvers.regions import L1Ball


@dataclass(frozen=True)
class Posed:
    """A loss for each model. `means` were subtracted from the columns of X, and `offset` from y."""

    losses: list[Regression]
    means: Array
    offset: float = 0.0
    terms: int = 1
    """Each loss is the mean loss times this."""


class L1BallModel(BallEstimator):
    coef_: Array

    def __init__(
        self,
        radius: float = 1.0,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-6,
        max_iter: int = 1000,
        warm_start: bool = False,
    ) -> None:
        self.radius = radius
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.warm_start = warm_start

    def _centred(self, X: Matrix) -> tuple[Matrix, Array]:
        """The intercept would do the same, but lose the digits of a column that lies far from 0."""
        if sp.issparse(X) or not self.fit_intercept:
            return X, np.zeros(X.shape[1])
        means = X.mean(axis=0)
        return np.subtract(X, means, order="F"), means

    def _fit_each(self, problem: Posed, is_warm: bool) -> tuple[Array, Array, Array, Array]:
        """For each loss: the coefficients, the intercept, the gap and the iterations."""
        ball, starts = L1Ball(self.radius), np.zeros((len(problem.losses), len(problem.means)))
        if is_warm and hasattr(self, "coef_") and np.atleast_2d(self.coef_).shape == starts.shape:
            starts = np.atleast_2d(self.coef_)
        fits = []
        for loss, start in zip(problem.losses, starts, strict=True):
            objective = WithIntercept(loss) if self.fit_intercept else loss
            loss_at_0 = objective.loss(np.zeros(loss.samples))[0]
            result = self._minimize(objective, ball, ball.project(start), loss_at_0, problem.terms)
            shift = objective.intercept(result.x) if isinstance(objective, WithIntercept) else 0.0
            intercept = problem.offset + shift - problem.means @ result.x
            fits.append((result.x, intercept, result.gap, result.iterations))
        coefficients, intercepts, gaps, iterations = map(np.array, zip(*fits, strict=True))
        return coefficients, intercepts, gaps, iterations

    def _scores(self, X: Matrix) -> Array:
        check_is_fitted(self, "coef_")
        return self._validated(X, reset=False) @ self.coef_.T + self.intercept_


class L1BallRegressor(RegressorMixin, L1BallModel):
    """The lasso: the least half mean squared error with sum |coef_| <= radius. The intercept is free.

    Parameters
    ----------
    radius : a smaller one gives fewer non-zeros. `path` fits several.
    fit_intercept : False fixes it at 0.
    tol : stop once the gap is this share of the loss with all coefficients 0.
    max_iter : reaching it gives a `solvers.ConvergenceWarning`.
    warm_start : start from the last fit.

    Attributes
    ----------
    coef_ : shape (features,).
    intercept_, n_iter_ : numbers.
    gap_ : a bound on how far the loss is above the least possible.
    """

    def predict(self, X: Matrix) -> Array:
        return self._scores(X)

    def _pose(self, X: Matrix, y: Any) -> Posed:
        X, y = self._validated(X, y, y_numeric=True)
        (X, means), y = self._centred(X), as_floats(y, "y")
        offset = float(np.median(y)) if self.fit_intercept else 0.0  # a constant y becomes exactly 0
        return Posed([LeastSquares(X, y - offset)], means, offset, terms=len(y))

    def _solve(self, problem: Posed, is_warm: bool) -> None:
        (self.coef_,), intercepts, gaps, iterations = self._fit_each(problem, is_warm)
        self.intercept_, self.gap_, self.n_iter_ = intercepts.item(), gaps.item(), iterations.item()


class L1BallClassifier(ClassifierMixin, L1BallModel):
    """Sparse logistic regression: the least mean log loss with sum |coef_| <= radius. The intercept is free.

    Two classes make one model. More make one for each class against the rest, each with the whole radius.
    The parameters are those of `L1BallRegressor`.

    Attributes
    ----------
    classes_ : the labels, sorted.
    coef_ : shape (models, features).
    intercept_, n_iter_ : shape (models,).
    gap_ : for each model, a bound on how far its loss is above the least possible.
    """

    def decision_function(self, X: Matrix) -> Array:
        """The log odds of each class against the rest; with two classes, of the second alone."""
        scores = self._scores(X)
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Matrix) -> Array:
        best = self._log_odds(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: Matrix) -> Array:
        """Each class's probability against the rest, scaled so that a row adds up to 1."""
        return np.exp(self.predict_log_proba(X))

    def predict_log_proba(self, X: Matrix) -> Array:
        return log_softmax(log_expit(self._log_odds(X)), axis=1)

    def _log_odds(self, X: Matrix) -> Array:
        scores = self._scores(X)
        return np.hstack([-scores, scores]) if len(self.classes_) == 2 else scores

    def _pose(self, X: Matrix, y: Any) -> Posed:
        X, y = self._validated(X, y)
        check_classification_targets(y)
        classes, members = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError(f"y holds only one class, {classes[0]}; it must hold at least two")
        self.classes_, (X, means) = classes, self._centred(X)
        first, *others = [1] if len(classes) == 2 else range(len(classes))
        losses: list[Regression] = [Logistic(X, members == first)]
        for member in others:
            losses.append(Logistic(losses[0].X, members == member))
            losses[-1]._design = losses[0]._design  # so that X is copied by columns only once
        return Posed(losses, means)

    def _solve(self, problem: Posed, is_warm: bool) -> None:
        self.coef_, self.intercept_, self.gap_, self.n_iter_ = self._fit_each(problem, is_warm)
