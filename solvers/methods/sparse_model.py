"""The Newton model over an l1 ball, minimised on a working set of entries, and no better than a step needs.

With few entries the Hessian is formed, from a sample of the rows if there are many, and is kept while the
loss stays nearly quadratic. With many, coordinate descent reads the columns themselves. The gradient is
always exact, so all this bears on the speed and never on the gap.
"""

import numpy as np

from solvers.arrays import Array, inner
from solvers.compiled.columns import weighted_moments
from solvers.compiled.coordinates import descend_by_columns, descend_by_hessian
from solvers.compiled.curvature import add_secant, curvature_along, weighted_sample
from solvers.compiled.faces import minimum_by_faces
from solvers.compiled.working_set import count_left_out, working_set
from solvers.methods.newton_model import ridge_for
from solvers.objectives.regression import Regression
from solvers.result import State

NEWCOMERS = 45  # or as many as there are non-zeros, if that is more
NEAR = 0.8  # an unused entry is a candidate if its slope is this share of the multiplier
SHARE_OF_GAP = 0.05  # that the model's own gap may be
ROWS_PER_ENTRY = 32
MOST_IN_HESSIAN = 2500
FEW_SWEEPS, MOST_SWEEPS = 4, 200
SETTLED = 0.25  # a drift: the share by which the second derivatives change along a step
FLATTENING = 0.8  # if a step met less than this share of the curvature at its start, the next is bolder
BOLD = 2.5  # divides the curvature
SLOW = 0.4  # a step that leaves this share of the gap, or twice as much before it has settled
GROWING = 1.3  # a step that multiplies the non-zeros by more is never slow
MOST_CARE = 2**20


class SparseModel:
    def __init__(self, objective: Regression, radius: float, x: Array) -> None:
        self._design, self._has_intercept, self._radius = objective._design, objective._has_intercept, radius
        self._working = np.empty(0, int)
        self._boldness = 1.0 if objective.is_quadratic or x.any() else BOLD  # most losses flatten from 0
        self._drift = 0.0 if objective.is_quadratic else 1.0
        self._last_step: tuple[State, State] | None = None
        self._hessian: Array | None = None
        self._hessian_cost = np.inf  # in sweeps over the columns
        self._staleness = 0.0  # the drift since the Hessian was formed
        self._is_sampled = False
        self._care = 1  # a factor on all that may have made a step slow
        self._sweeps = FEW_SWEEPS  # that the last descent made

    def minimum(self, here: State, weights: Array) -> Array:
        """`weights` are the loss's second derivatives at the samples' predictions."""
        x, gradient, boldness = here.x.ravel(), here.gradient.ravel(), self._boldness
        multiplier = max(-inner(gradient, x), 0.0) / self._radius
        is_stale = self._hessian is None or self._staleness > SETTLED
        if is_stale or count_left_out(x, gradient, multiplier, self._working):
            self._renew_working_set(x, gradient, multiplier)
            self._form_hessian_if_cheaper(weights, gradient)
        z, slack = x[self._working], SHARE_OF_GAP * here.gap / (self._radius * self._care)
        model = z, boldness * gradient[self._working], boldness * multiplier, boldness * slack
        if self._hessian is None:
            is_partial = count_left_out(x, gradient, multiplier, self._working) > 0
            self._by_columns(weights, FEW_SWEEPS if is_partial else MOST_SWEEPS, *model)
        else:
            self._by_hessian(self._hessian, *model)
        target = np.zeros(len(x))
        target[self._working] = z / max(np.abs(z).sum() / self._radius, 1.0)  # rounding grows on a flat face
        return target

    def learn(self, before: State, after: State, change: Array, old_weights: Array, weights: Array) -> None:
        """From a step that made this `change` in the predictions."""
        curvature, self._drift = curvature_along(change, old_weights, weights, self._has_intercept)
        self._last_step = before, after
        self._staleness += self._drift
        is_settled = self._drift < SETTLED
        is_slow = after.gap > (SLOW if is_settled else 2 * SLOW) * before.gap
        if is_slow and np.count_nonzero(after.x) <= GROWING * np.count_nonzero(before.x):
            self._care = min(2 * self._care, MOST_CARE)
            if self._is_sampled or self._drift:
                self._hessian = None
        is_flattening = not is_settled and inner(*self._move_and_turn()) < FLATTENING * curvature
        self._boldness = BOLD if is_flattening and self._care <= 2 else 1.0

    def _renew_working_set(self, x: Array, gradient: Array, multiplier: float) -> None:
        used = int(np.count_nonzero(x != 0))
        was_full = used >= 0.95 * len(self._working)
        most = used + max(NEWCOMERS, 2 * used if was_full else used)
        self._working = working_set(x, gradient, NEAR * multiplier, most)

    def _form_hessian_if_cheaper(self, weights: Array, gradient: Array) -> None:
        design, working, size = self._design, self._working, len(self._working)
        row_cost = design.gram_cost(working) / design.height
        # A larger sample saves iterations only once the loss is nearly quadratic.
        affordable = (2.0 if self._drift < 2 * SETTLED else 0.5) * design.iteration_cost / row_cost
        count = int(min(max(ROWS_PER_ENTRY * self._care * size, affordable), design.height))
        cost = count * row_cost + size**2 * (10 + size / 50) if size <= MOST_IN_HESSIAN else np.inf
        self._hessian_cost = cost / design.sweep_cost(working)
        self._hessian, self._is_sampled, self._staleness = None, False, 0.0
        if self._hessian_cost > 2 * self._sweeps * self._care:
            return
        rows, weights = weighted_sample(weights, count)
        self._hessian, sums = design.gram(rows, weights, working)
        self._is_sampled = count < design.height
        self._hessian.flat[:: size + 1] = self._raised(self._hessian.diagonal(), gradient[working])
        if self._has_intercept:
            self._hessian -= np.outer(sums, sums / weights.sum())

    def _by_hessian(self, hessian: Array, z: Array, slopes: Array, multiplier: float, slack: float) -> None:
        if self._last_step and self._drift < 2 * SETTLED and (self._is_sampled or self._staleness):
            add_secant(hessian, *self._move_and_turn())
        start, most = z.copy(), 5 + len(z) // 4  # sweeps that cost about as much as the exact method
        self._sweeps = descend_by_hessian(hessian, z, slopes, self._radius, multiplier, slack, most)
        if self._sweeps == most:
            minimum_by_faces(hessian, z, slopes + hessian @ (z - start), self._radius, slack)

    def _by_columns(
        self, weights: Array, most: int, z: Array, slopes: Array, multiplier: float, slack: float
    ) -> None:
        columns, rows = self._design.columns(self._working)
        sums, diagonal = weighted_moments(columns, rows, weights)
        diagonal = self._raised(diagonal, slopes)
        sums *= self._has_intercept / np.sqrt(weights.sum())
        most = int(min(self._hessian_cost, most)) + 1
        self._sweeps = descend_by_columns(
            columns, rows, weights, sums, diagonal - sums**2, z, slopes, self._radius, multiplier, slack, most
        )

    def _raised(self, diagonal: Array, slopes: Array) -> Array:
        """A column that the sample missed has no curvature. It gets too little to matter within the ball."""
        return np.maximum(diagonal + ridge_for(diagonal, slopes), 1e-6 / self._radius * np.abs(slopes))

    def _move_and_turn(self) -> tuple[Array, Array]:
        """The last step's change in x and in the gradient, on the working set."""
        assert self._last_step is not None
        (before, after), working = self._last_step, self._working
        return (
            after.x.take(working) - before.x.take(working),
            after.gradient.take(working) - before.gradient.take(working),
        )
