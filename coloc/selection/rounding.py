"""The thesis's Algorithm 14: solve the relaxation to a relative gap, and round it in two ways."""

import warnings

import numpy as np

from coloc.errors import InputError
from coloc.selection.energy import Energy
from solvers import ConvergenceWarning, Result, minimize
from solvers.methods.choice import choose_method
from solvers.objectives import Quadratic
from solvers.result import State

MAX_ITERATIONS = 2000


def solve_and_round(
    relaxation: Quadratic, energy: Energy, solver: str, rtol: float
) -> tuple[Result, list[np.ndarray]]:
    """The relaxation's result, and two selections: the oracle's best answer, and the nearest one (4.24)."""
    region = energy.region
    try:
        choose_method(solver, relaxation, region, ())
    except ValueError as error:
        raise InputError(f"--solver {solver} does not suit this run: {error}.") from None
    start = region.lmo(energy.costs + energy.self_pairing)
    best = np.flatnonzero(start)
    least = energy.value(best)

    def keep_best_vertex(state: State) -> None:
        nonlocal best, least
        chosen = np.flatnonzero(state.vertex)
        if (value := energy.value(chosen)) < least:
            best, least = chosen, value

    with warnings.catch_warnings():
        # Stopping early only loosens the lower bound, which is reported, and true all the same.
        warnings.simplefilter("ignore", ConvergenceWarning)
        relaxed = minimize(
            relaxation,
            region,
            solver,
            start,
            tol=1e-12,
            rtol=rtol,
            max_iter=MAX_ITERATIONS,
            callback=keep_best_vertex,
        )
    return relaxed, [best, np.flatnonzero(region.lmo(-relaxed.x))]
