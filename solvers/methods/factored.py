"""Frank-Wolfe for matrix completion, with local descent on the factors after each step.

The step raises the rank by one and gives the certificate. The descent puts right the factors found so
far, which plain Frank-Wolfe can only outweigh with new ones, so the rank stays near the solution's.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Array, inner, squared_norm
from solvers.compiled.sparse_products import sampled_product
from solvers.low_rank import LowRankMatrix
from solvers.methods.needs import COMPLETION, keeps_factors, needs
from solvers.observed import as_low_rank
from solvers.problem import Problem
from solvers.result import State
from solvers.steps import Segment, line_search

DESCENT_STEPS = 30


@needs(COMPLETION)
@keeps_factors
def factored(problem: Problem, x: Any) -> Iterator[State]:
    ball = problem.region
    matrix, places = as_low_rank(x), (ball.completion.rows, ball.completion.columns)
    while True:
        ball.forget()
        here = problem.probe(x)
        yield replace(here, x=matrix)
        step = line_search(Segment(problem, here, here.vertex - x))
        Z = np.hstack([_balanced(matrix, 1 - step), _balanced(as_low_rank(here.vertex), step)])
        matrix = _product(_descend(problem, Z), height=matrix.shape[0])
        x = replace(x, entries=sampled_product(matrix.left * matrix.weights, matrix.right, *places))


def _product(Z: Array, height: int) -> LowRankMatrix:
    return LowRankMatrix(Z[:height], np.ones(Z.shape[1]), Z[height:]).svd()


def _balanced(matrix: LowRankMatrix, scale: float) -> Array:
    """Z = [L; R] with L R' = scale * matrix. |Z|^2 / 2 bounds the nuclear norm, and here equals it."""
    return np.vstack([matrix.left, matrix.right]) * np.sqrt(scale * matrix.weights)


def _descend(problem: Problem, Z: Array) -> Array:
    """Projected gradient steps of Barzilai and Borwein's length in the ball |Z|^2 <= 2 radius."""
    limit = np.sqrt(2 * problem.region.radius)
    value, gradient = _evaluate(problem, Z)
    recent, length = deque([value], maxlen=10), 1 / limit**2
    least, best = value, Z
    for _ in range(DESCENT_STEPS):
        trial = Z - length * gradient
        trial *= limit / max(np.linalg.norm(trial), limit)
        move = trial - Z
        value, next_gradient = _evaluate(problem, trial)
        if value > max(recent) + 1e-4 * inner(gradient, move):
            length /= 4
            continue
        curvature = inner(next_gradient, move) - inner(gradient, move)
        length = squared_norm(move) / curvature if curvature > 0 else 2 * length
        Z, gradient = trial, next_gradient
        recent.append(value)
        if value <= least + 1e-14 * abs(least):
            least, best = value, Z
        if problem.out_of_time():
            break
    return best


def _evaluate(problem: Problem, Z: Array) -> tuple[float, Array]:
    completion = problem.region.completion
    left, right = np.split(Z, [completion.shape[0]])
    value, slopes = problem.evaluate(sampled_product(left, right, completion.rows, completion.columns))
    gradient = completion.sparse(slopes)
    return value, np.vstack([gradient @ right, gradient.T @ left])
