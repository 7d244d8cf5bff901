"""The thesis's Algorithm 14: solve the relaxation to a relative gap, and round it in two ways."""

import warnings

import numpy as np

from coloc.errors import InputError
from solvers import ConvergenceWarning, Result, minimize
from solvers.methods.choice import choose_method
from solvers.objectives import Quadratic
from solvers.regions import PathPolytope, SimplexProduct
from solvers.result import State

MAX_ITERATIONS = 2000


def solve_and_round(
    objective: Quadratic, region: SimplexProduct | PathPolytope, start: np.ndarray, solver: str, rtol: float
) -> tuple[Result, list[np.ndarray]]:
    """The relaxation's result, and two vertices: the oracle's best answer, and the nearest one (4.24)."""
    try:
        choose_method(solver, objective, region, ())
    except ValueError as error:
        raise InputError(f"The solver {solver!r} cannot be used: {error}.") from None
    best, least = start, objective.value(start)

    def keep_best_vertex(state: State) -> None:
        nonlocal best, least
        if (value := objective.value(state.vertex)) < least:
            best, least = state.vertex.copy(), value

    with warnings.catch_warnings():
        # Stopping early only loosens the lower bound, which is reported, and true all the same.
        warnings.simplefilter("ignore", ConvergenceWarning)
        relaxed = minimize(
            objective,
            region,
            solver,
            start,
            tol=1e-12,
            rtol=rtol,
            max_iter=MAX_ITERATIONS,
            callback=keep_best_vertex,
        )
    return relaxed, [best, region.lmo(-relaxed.x)]
