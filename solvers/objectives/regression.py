"""Losses of a linear model's predictions `X @ x`. X is dense, sparse or a LinearOperator, and stays so."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from solvers.arrays import (
    Array,
    Matrix,
    as_finite,
    as_matrix,
    as_positive,
    as_vector,
    inner,
    spectral_radius,
    squared_norm,
)
from solvers.objectives.base import Objective
from solvers.objectives.labels import classes_and_signs

if TYPE_CHECKING:
    from solvers.design import Design


class LinearModel(Objective):
    """loss(X @ x). With `shape`, x is an array of that shape and X acts on its entries in row order."""

    is_defined_everywhere = True
    steepest = 1.0  # the largest eigenvalue that the Hessian of the loss can have
    _last: tuple[Array, Array] = np.empty(0), np.empty(0)

    def __init__(self, X: Matrix, shape: tuple[int, ...] | None = None) -> None:
        self.X = as_matrix(X, "X", keep_columns=True)
        if not isinstance(self.X, LinearOperator):
            as_finite(self.X if isinstance(self.X, np.ndarray) else self.X.data, "X")
        self.samples, features = self.X.shape
        self.shape = (features,) if shape is None else tuple(shape)
        if np.prod(self.shape) != features:
            raise ValueError(f"shape {shape} must have as many entries as X has columns, {features}")

    @abstractmethod
    def loss(self, predictions: Array) -> tuple[float, Array]:
        """The loss, and its gradient in the predictions."""

    def predictions(self, x: Array) -> Array:
        return self.X @ np.ravel(x)

    def evaluate(self, x: Array) -> tuple[float, Array]:
        predictions = self.predictions(x)
        self._last = np.array(x), predictions
        value, slopes = self.loss(predictions)
        return value, (self._transpose @ slopes).reshape(self.shape)

    def value(self, x: Array) -> float:
        return self.loss(self.predictions(x))[0]

    def curvature(self, direction: Array) -> float:
        return self.steepest * squared_norm(self.predictions(direction))

    def slope_along(
        self, x: Array, direction: Array, gradient: Callable[[Array], Array]
    ) -> Callable[[float], float]:
        start, change = self._predictions_again(x), self.predictions(direction)
        return lambda t: inner(self.loss(start + t * change)[1], change)

    @cached_property
    def lipschitz(self) -> float:
        X = aslinearoperator(self.X)
        return self.steepest * spectral_radius(X.T @ X if X.shape[0] >= X.shape[1] else X @ X.T)

    @cached_property
    def _transpose(self) -> Matrix:
        return self.X.T

    def _predictions_again(self, x: Array) -> Array:
        """A step starts where the objective was last evaluated."""
        last, predictions = self._last
        return predictions if np.array_equal(x, last) else self.predictions(x)


class Regression(LinearModel):
    """A loss that is a sum over the samples, so that its Hessian is X' diag(weights) X.

    Its members with an underscore are for the rest of this library too: they are only kept from its users.
    """

    _has_intercept = False

    @abstractmethod
    def second_derivatives(self, predictions: Array) -> Array: ...

    def hessian(self, x: Array, columns: Array) -> Array:
        """The Hessian's block for these entries of x, which are in rising order."""
        weights = self.second_derivatives(self._predictions_again(x))
        gram, sums = self._design.gram(np.arange(self.samples), weights, np.asarray(columns))
        return gram - np.outer(sums, sums / weights.sum()) if self._has_intercept else gram

    def _derivatives(self, predictions: Array) -> tuple[float, Array, Array]:
        """The loss, and its first and second derivative in each prediction."""
        return *self.loss(predictions), self.second_derivatives(predictions)

    @cached_property
    def _design(self) -> "Design":
        from solvers.design import as_design  # it loads the compiler

        return as_design(self.X)


class LeastSquares(Regression):
    """1/2 |X x - y|^2: a sum over the samples, not a mean."""

    is_quadratic = True

    def __init__(self, X: Matrix, y: ArrayLike, shape: tuple[int, ...] | None = None) -> None:
        super().__init__(X, shape)
        self.y = as_vector(y, "y", self.samples)
        if np.abs(self.y).max() > 1e150:
            raise ValueError("y is too large to be squared: scale it, or drop the samples that mark no data")

    def loss(self, predictions: Array) -> tuple[float, Array]:
        residuals = predictions - self.y
        return squared_norm(residuals) / 2, residuals

    def second_derivatives(self, predictions: Array) -> Array:
        return np.ones(self.samples)


class Logistic(Regression):
    """The mean of log(1 + exp(-sign_i <X_i, x>)).

    y holds any two labels, numbers or text. The larger is the positive class, `classes[1]`. Text that
    spells numbers is compared as numbers.
    """

    def __init__(self, X: Matrix, y: ArrayLike, shape: tuple[int, ...] | None = None) -> None:
        super().__init__(X, shape)
        self.classes, self.signs = classes_and_signs(y, self.samples)
        self.steepest = 1 / (4 * self.samples)

    def loss(self, predictions: Array) -> tuple[float, Array]:
        return self._derivatives(predictions)[:2]

    def second_derivatives(self, predictions: Array) -> Array:
        return self._derivatives(predictions)[2]

    def _derivatives(self, predictions: Array) -> tuple[float, Array, Array]:
        from solvers.compiled.logistic import logistic_terms

        return logistic_terms(predictions, self.signs)


class Huber(Regression):
    """The mean of r^2 / 2 over the residuals r of X x - y, continued as a line beyond |r| = delta."""

    def __init__(
        self, X: Matrix, y: ArrayLike, delta: float = 1.0, shape: tuple[int, ...] | None = None
    ) -> None:
        super().__init__(X, shape)
        self.y = as_vector(y, "y", self.samples)
        self.delta = as_positive(delta, "delta")
        self.steepest = 1 / self.samples

    def loss(self, predictions: Array) -> tuple[float, Array]:
        value, slopes = huber(predictions - self.y, self.delta)
        return value / self.samples, slopes / self.samples

    def second_derivatives(self, predictions: Array) -> Array:
        """On the straight parts a little more than the true 0, so that a Newton model stays bounded."""
        sizes = np.maximum(np.abs(predictions - self.y) / self.delta, 1.0)
        return np.where(sizes > 1, 0.01 / sizes, 1.0) / self.samples


class LogSumExp(LinearModel):
    """log sum_i exp(<X_i, x> + offsets_i): a smooth maximum."""

    steepest = 0.5

    def __init__(
        self, X: Matrix, offsets: ArrayLike | None = None, shape: tuple[int, ...] | None = None
    ) -> None:
        super().__init__(X, shape)
        self.offsets = 0.0 if offsets is None else as_vector(offsets, "offsets", self.samples)

    def loss(self, predictions: Array) -> tuple[float, Array]:
        exponents = predictions + self.offsets
        largest = exponents.max()
        terms = np.exp(exponents - largest)
        return float(largest + np.log(terms.sum())), terms / terms.sum()


def huber(residuals: Array, delta: float) -> tuple[float, Array]:
    """The sum of the losses, and their slopes."""
    slopes = np.clip(residuals, -delta, delta)
    return inner(slopes, residuals - slopes / 2), slopes
