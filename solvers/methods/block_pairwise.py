"""Compiled pairwise steps, one block of a product at a time."""

import math
from collections.abc import Iterator

from scipy.sparse.linalg import LinearOperator

from solvers.arrays import Array
from solvers.methods.needs import LAYERS, Need, needs
from solvers.objectives.base import Objective
from solvers.objectives.low_rank_plus_sparse import LowRankPlusSparse
from solvers.objectives.quadratic import Quadratic
from solvers.problem import Problem
from solvers.regions.paths import PathPolytope
from solvers.result import State


def _has_rows(objective: Objective) -> bool:
    return isinstance(objective, Quadratic) and (
        isinstance(objective.A, LowRankPlusSparse) or not isinstance(objective.A, LinearOperator)
    )


ROWS = Need("a Quadratic whose A is dense, sparse or LowRankPlusSparse", lambda f, region: _has_rows(f))


@needs(ROWS, LAYERS)
def block_pairwise(problem: Problem, x: Array) -> Iterator[State]:
    """Algorithm 5 of the thesis inside one block after another, each with step sizes of its own.

    A block is a simplex, or a chain of layers. There is no active set: the away vertex is read from x, or
    from flows on the edges. An iteration is one sweep over the blocks.
    """
    from solvers.compiled.path_sweep import path_sweep
    from solvers.compiled.running_gradient import RunningGradient
    from solvers.compiled.simplex_sweep import simplex_sweep

    objective, region = problem.objective, problem.region
    assert isinstance(objective, Quadratic)
    running = RunningGradient.at(objective, x)
    if isinstance(region, PathPolytope):
        flows = region.flows(x)
        assert flows is not None, "the driver has checked that x is feasible"
        sweep = path_sweep(region.graph, running, x, flows)
    else:
        sweep = simplex_sweep(region.starts, running, x)
    while True:
        gradient = running.whole()
        problem.gradient_calls += 1
        value = objective.value_from(x, gradient)
        yield (
            problem.certify(x.copy(), value, gradient) if math.isfinite(value) else problem.probe(x)
        )  # raises
        sweep()
