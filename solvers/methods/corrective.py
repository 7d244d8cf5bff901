"""A fully corrective method for regression: each iteration minimises the Newton model over many vertices."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array, inner
from solvers.hull import nearest_mixture
from solvers.methods.needs import NEWTON_MODEL, favours_sparsity, is_euclidean_ball, needs
from solvers.methods.newton_model import NewtonModel
from solvers.problem import Problem
from solvers.regions.balls import Ball
from solvers.regions.simplices import Simplex
from solvers.result import State
from solvers.steps import Segment, line_search

NEWCOMERS = 15  # or half as many as there are non-zeros, if that is more
MOST_NON_ZEROS = 600  # of a denser x, the others wait for a later iteration
MOST_ROUNDS = 200
SHARE_OF_GAP = 0.01


@needs(NEWTON_MODEL)
def fully_corrective(problem: Problem, x: Array) -> Iterator[State]:
    newton_target = _over_working_set if favours_sparsity(problem.region) else _over_vertices
    here = problem.probe(x)
    while True:
        yield here
        segment = Segment(problem, here, newton_target(problem, here).reshape(x.shape) - here.x)
        there = problem.probe(here.x + segment.direction)
        if there.value > here.value + 0.1 * min(segment.slope, 0.0) + 1e-14 * abs(here.value):
            if segment.slope >= 0:  # rounding spoilt the model, but not the oracle's direction
                segment = Segment(problem, here, here.vertex - here.x)
            there = problem.probe(here.x + line_search(segment) * segment.direction)
        here = there


def _over_working_set(problem: Problem, here: State) -> Array:
    """For the l1 ball and the simplex: the vertices of the coordinates in use and of the steepest others."""
    x, signed = here.x.flatten(), not isinstance(problem.region, Simplex)
    working = _working_set(x, here.gradient.ravel(), signed)
    model = NewtonModel.at(problem, here, working)
    radius = problem.region.radius if signed else problem.region.total
    radius = max(radius - np.abs(np.delete(x, working)).sum(), 0.0)
    x[working] = model.free_minimum()
    if not signed or np.abs(x[working]).sum() > radius:
        corners = radius * np.eye(len(working))
        corners = np.vstack([corners, -corners]) if signed else corners
        x[working] = nearest_mixture(model.residuals(corners)) @ corners
    return x


def _working_set(x: Array, gradient: Array, signed: bool) -> Array:
    used, unused = np.flatnonzero(x), np.flatnonzero(x == 0)
    if len(used) > MOST_NON_ZEROS:  # those that most want to grow, and those that most want to shrink
        ranked = used[np.argsort(np.sign(x[used]) * gradient[used])]
        used = np.append(ranked[: MOST_NON_ZEROS // 2], ranked[-MOST_NON_ZEROS // 2 :])
    slopes = -np.abs(gradient[unused]) if signed else gradient[unused]
    return np.sort(np.append(used, unused[np.argsort(slopes)[: max(NEWCOMERS, len(used) // 2)]]))


def _over_vertices(problem: Problem, here: State) -> Array:
    """For any region: Wolfe's minimum-norm-point method, which asks the oracle for the vertices it needs."""
    model = NewtonModel.at(problem, here, np.arange(here.x.size))
    target = model.free_minimum()
    region = problem.region
    if isinstance(region, Ball) and region.norm(target.reshape(problem.shape)) <= region.radius:
        return target
    if is_euclidean_ball(region):
        return model.minimum_on_sphere(region.radius)
    points = np.array([here.x.ravel(), here.vertex.ravel()])
    for _ in range(MOST_ROUNDS):
        weights = nearest_mixture(model.residuals(points))
        target = weights @ points
        slope = model.root @ model.residuals(target)
        vertex = problem.lmo(slope.reshape(problem.shape)).ravel()
        if inner(slope, target - vertex) <= SHARE_OF_GAP * here.gap or problem.out_of_time():
            break
        points = np.vstack([points[weights > 0], vertex])
    return target
