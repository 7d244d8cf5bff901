"""A fully corrective method for sparse regression: Newton steps on a small working set of coordinates."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array
from solvers.hull import nearest_mixture
from solvers.methods.needs import SPARSE_REGRESSION, needs
from solvers.problem import Problem
from solvers.regions.simplices import Simplex
from solvers.result import State
from solvers.steps import Segment, line_search

NEWCOMERS = 15  # or half as many as there are non-zeros, if that is more
MOST_NON_ZEROS = 600  # of a denser x, the others wait for a later iteration


@needs(SPARSE_REGRESSION)
def fully_corrective(problem: Problem, x: Array) -> Iterator[State]:
    """Add the steepest coordinates to those in use, and minimise the Newton model over all of them."""
    here = problem.probe(x)
    while True:
        yield here
        segment = Segment(problem, here, _newton_direction(problem, here))
        if segment.slope >= 0:  # rounding spoilt the model, but not the oracle's direction
            segment = Segment(problem, here, here.vertex - here.x)
        there = problem.probe(here.x + segment.direction)
        if there.value > here.value + 0.1 * segment.slope + 1e-15 * abs(here.value):
            there = problem.probe(here.x + line_search(segment) * segment.direction)
        here = there


def _newton_direction(problem: Problem, here: State) -> Array:
    x, gradient = here.x.ravel(), here.gradient.ravel()
    signed = not isinstance(problem.region, Simplex)
    working = _working_set(x, gradient, signed)
    radius = problem.region.radius if signed else problem.region.total
    corners = max(radius - np.abs(np.delete(x, working)).sum(), 0.0) * np.eye(len(working))
    if signed:
        corners = np.vstack([corners, -corners])
    root, shift = _as_squares(problem.objective.hessian(x, working), gradient[working])  # type: ignore[attr-defined]
    target = nearest_mixture((corners - x[working]) @ root + shift) @ corners
    direction = np.zeros_like(x)
    direction[working] = target - x[working]
    return direction.reshape(problem.shape)


def _working_set(x: Array, gradient: Array, signed: bool) -> Array:
    used, unused = np.flatnonzero(x), np.flatnonzero(x == 0)
    if len(used) > MOST_NON_ZEROS:  # those that most want to grow, and those that most want to shrink
        ranked = used[np.argsort(np.sign(x[used]) * gradient[used])]
        used = np.append(ranked[: MOST_NON_ZEROS // 2], ranked[-MOST_NON_ZEROS // 2 :])
    slopes = -np.abs(gradient[unused]) if signed else gradient[unused]
    return np.sort(np.append(used, unused[np.argsort(slopes)[: max(NEWCOMERS, len(used) // 2)]]))


def _as_squares(hessian: Array, gradient: Array) -> tuple[Array, Array]:
    """`root` and `shift` with |d root + shift|^2 / 2 = <gradient, d> + d' hessian d / 2 + a constant.

    Features may be collinear or differ in scale, so each diagonal entry is raised by a little of itself.
    """
    diagonal = hessian.diagonal()
    ridge = 1e-9 * diagonal + 1e-20 * (diagonal.max() + np.abs(gradient).max()) + 1e-300
    root = np.linalg.cholesky(hessian + np.diag(ridge))
    return root, np.linalg.solve(root, gradient)
