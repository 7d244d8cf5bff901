"""Newton's method over an l1 ball: `fully-corrective` where the answer is sparse.

The outline is the proximal Newton method of Yuan, Ho and Lin ("An Improved GLMNET for L1-regularized Logistic
Regression"), with the ball in place of the penalty.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from solvers.arrays import Array, inner
from solvers.methods.sparse_model import SparseModel
from solvers.objectives.regression import Regression
from solvers.problem import Problem
from solvers.result import State
from solvers.steps import Segment, line_search

SUFFICIENT = 0.3  # share of the gain that the slope promises; an exact Newton step has a half


@dataclass(slots=True)
class Fit:
    """The loss at x, with each sample's prediction and the loss's two derivatives in it."""

    x: Array
    predictions: Array
    value: float
    slopes: Array
    weights: Array


def sparse_newton(problem: Problem, x: Array) -> Iterator[State]:
    objective = problem.objective
    assert isinstance(objective, Regression)
    model, fit = SparseModel(objective, problem.region.radius, x), _fit(objective, x)
    here = _state(problem, objective, fit)
    while True:
        yield here
        target = model.minimum(here, fit.weights).reshape(x.shape)
        before, last_fit = here, fit
        fit = _step(problem, objective, here, fit, target)
        here = _state(problem, objective, fit)
        model.learn(before, here, fit.predictions - last_fit.predictions, last_fit.weights, fit.weights)


def _step(problem: Problem, objective: Regression, here: State, start: Fit, target: Array) -> Fit:
    """The whole way if that gains enough or is best, else to a parabola's minimum, else by a line search."""
    segment, end = Segment(problem, here, target - here.x), _fit(objective, target)
    slope, ceiling = segment.slope, here.value + 1e-14 * abs(here.value)
    if end.value <= ceiling + SUFFICIENT * min(slope, 0.0):
        return end
    change = end.predictions - start.predictions
    if slope >= 0:  # rounding spoilt the model, but not the oracle's direction
        segment = Segment(problem, here, here.vertex - here.x)
    elif end.value < here.value and inner(end.slopes, change) <= 0:  # still falling, so no part is better
        return end
    elif (length := segment.parabola_step(2 * (end.value - here.value - slope))) > 0.3:
        predictions = start.predictions + length * change
        part = Fit(here.x + length * segment.direction, predictions, *objective._derivatives(predictions))
        if part.value <= ceiling + SUFFICIENT * length * slope:
            return part
    return _fit(objective, here.x + line_search(segment) * segment.direction)


def _fit(objective: Regression, x: Array) -> Fit:
    predictions = objective._design.times(x.ravel())
    return Fit(x, predictions, *objective._derivatives(predictions))


def _state(problem: Problem, objective: Regression, fit: Fit) -> State:
    gradient = objective._design.dots(fit.slopes).reshape(problem.shape)
    return problem.certify(fit.x, *problem.checked(fit.x, fit.value, gradient))
