"""Losses with intercepts that no region restrains.

Each is the least, over the intercepts, of another loss. That is smooth and convex in x, and its gradient is
the other's at the best intercepts. So the Wolfe gap certifies x and the intercepts together.
"""

import numpy as np

from solvers.arrays import EPSILON, Array, Matrix, squared_norm
from solvers.objectives.completion import MatrixCompletion
from solvers.objectives.regression import Regression

MOST_STEPS = 200


class WithIntercept(Regression):
    """A regression's loss at X x + b. Its Hessian is that of the columns less their weighted means."""

    _has_intercept = True

    def __init__(self, regression: Regression) -> None:
        self.X, self.shape, self.samples = regression.X, regression.shape, regression.samples
        self._design, self.steepest = regression._design, regression.steepest
        self.is_quadratic = regression.is_quadratic
        self._regression, self._intercept = regression, 0.0

    def intercept(self, x: Array) -> float:
        self._derivatives(self._design.times(x))
        return self._intercept

    def loss(self, predictions: Array) -> tuple[float, Array]:
        return self._derivatives(predictions)[:2]

    def second_derivatives(self, predictions: Array) -> Array:
        return self._derivatives(predictions)[2]

    def curvature(self, direction: Array) -> float:
        return self.steepest * self.samples * float(self.predictions(direction).var())

    def _derivatives(self, predictions: Array) -> tuple[float, Array, Array]:
        """Newton's method from the last intercept, which bisects where a step would leave the bracket."""
        low, high, b = -np.inf, np.inf, self._intercept
        reach = np.inf if self.is_quadratic else 4.0  # where the loss is flat, a Newton step is no guide
        for _ in range(MOST_STEPS):
            self._intercept = b
            value, slopes, weights = self._regression._derivatives(predictions + b)
            slope, total = float(slopes.sum()), max(float(weights.sum()), 1e-300)
            low, high = (low, b) if slope > 0 else (b, high)
            step = min(max(-slope / total, -reach), reach)
            if abs(step) <= max(0.0 if self.is_quadratic else 1e-8, 4 * EPSILON * abs(b)):
                self._intercept += step
                break
            if self.is_quadratic and abs(slope) <= 1e-8 * np.abs(slopes).sum():
                break
            b, reach = b + step if low < b + step < high else (low + high) / 2, 2 * reach
            if not low < b < high:
                break
        return value, slopes - weights * (slope / total), weights  # the last step, to first order


class CompletionWithIntercepts(MatrixCompletion):
    """`MatrixCompletion` with an intercept for each column."""

    def __init__(self, observed: Matrix) -> None:
        super().__init__(observed)
        self._counts = np.maximum(np.bincount(self.columns, minlength=self.shape[1]), 1)
        self._offsets = np.zeros(self.shape[1])
        self._offsets[self.columns] = self.values  # one of its own, so that a constant column is exactly 0
        self._targets = self.values - self._offsets[self.columns]

    def intercepts(self, predictions: Array) -> Array:
        return self._offsets - self._column_means(predictions - self._targets)

    def loss(self, predictions: Array) -> tuple[float, Array]:
        residuals = predictions - self._targets
        residuals -= self._column_means(residuals)[self.columns]
        return squared_norm(residuals) / 2, residuals

    def _column_means(self, entries: Array) -> Array:
        return np.bincount(self.columns, entries, self.shape[1]) / self._counts
