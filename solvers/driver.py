"""The one loop that runs every method: stopping, history and callbacks."""

import math
import time
import warnings
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Array, as_limit
from solvers.methods.choice import choose_method
from solvers.methods.needs import Method, runs_on_factors
from solvers.objectives.base import Objective
from solvers.objectives.completion import MatrixCompletion, ObservedLoss
from solvers.observed import ObservedBall, as_low_rank
from solvers.problem import Problem
from solvers.regions.base import as_region
from solvers.result import ConvergenceWarning, History, Result, State, Status
from solvers.scaling import naming_overflow, scaling_advice
from solvers.start import shape_of_x, starting_point

DEFAULT_TOL = 1e-6


class Limits(NamedTuple):
    """When to stop, as in `minimize`."""

    tol: float
    max_iter: float
    rtol: float = 0.0
    max_time: float = math.inf


def minimize(
    objective: Objective,
    region: Any,
    method: str = "auto",
    x0: ArrayLike | None = None,
    *,
    tol: float | None = None,
    rtol: float = 0.0,
    max_iter: int = 10_000,
    max_time: float | None = None,
    callback: Callable[[State], bool | None] | None = None,
    **options: Any,
) -> Result:
    """Minimise a smooth convex objective over a compact convex region.

    Parameters
    ----------
    objective : one of `solvers.objectives`; `Function` wraps your own.
    region : one of `solvers.regions`, or any object whose `lmo(direction)` returns a point of the
        region with the least inner product with `direction`.
    method : one of `solvers.METHODS`. "auto" picks by the structure of the problem.
    x0 : a point of the region, such as an earlier result's `x`. Optional where the objective or the region
        knows the shape.
    tol : stop once the gap is at most this. The default is 1e-6, or 0 when `rtol` is given.
    rtol : or once gap / |value - gap| is at most this (Nazari, Algorithm 14).
    max_iter, max_time : limits, the second in seconds. Reaching one gives a `ConvergenceWarning`.
    callback : called with the state (`x`, `value`, `gradient`, `vertex`, `gap`, `iteration`) at the
        start and after each iteration. Returning True stops the run.
    **options : the method's own, such as `step="backtracking"`.

    Returns
    -------
    Result, whose `gap` bounds its `value` minus the optimum whatever its `status`.
    """
    _check_types(objective, callback)
    rtol, most_iterations = as_limit(rtol, "rtol"), as_limit(max_iter, "max_iter")
    tol = (0.0 if rtol else DEFAULT_TOL) if tol is None else as_limit(tol, "tol")
    max_time = math.inf if max_time is None else as_limit(max_time, "max_time")
    limits = Limits(tol, most_iterations, rtol, max_time)
    result = run_method(objective, as_region(region), method, x0, limits, callback, **options)
    if (status := result.status) in ("max_iter", "max_time"):
        warnings.warn(
            f"{result.method} reached {status} after {result.iterations} iterations "
            f"with a gap of {result.gap:.3g}: "
            + (scaling_advice(objective) or f"raise {status}, loosen the tolerance or try another method"),
            ConvergenceWarning,
            stacklevel=2,
        )
    return result


def run_method(
    objective: Objective,
    region: Any,
    method: str,
    x0: Any,
    limits: Limits,
    callback: Callable[[State], bool | None] | None = None,
    /,
    **options: Any,
) -> Result:
    """The loop. It leaves warning of a limit to its caller, who knows which arguments the user gave."""
    started = time.perf_counter()
    shape = shape_of_x(objective, region, x0)
    name, iterate = choose_method(method, objective, region, options)
    problem, x = _pose(iterate, objective, region, shape, x0, limits.tol, started + limits.max_time)
    public = as_low_rank if isinstance(objective, MatrixCompletion) else lambda x: x

    log = []
    status: Status
    for iteration, state in enumerate(naming_overflow(iterate(problem, x, **options), objective)):
        state.iteration = iteration
        elapsed = time.perf_counter() - started
        log.append((state.value, state.gap, elapsed, problem.gradient_calls, problem.oracle_calls))
        stop = callback is not None and callback(_copy_of(state, public(problem.inside(state.x))))
        if state.gap <= max(limits.tol, limits.rtol * abs(state.value - state.gap)):
            status = "converged"
        elif stop:
            status = "stopped"
        elif iteration >= limits.max_iter:
            status = "max_iter"
        elif problem.out_of_time():
            status = "max_time"
        else:
            continue
        break

    history = History(*map(np.array, zip(*log, strict=True)))
    _check_bounds(history, objective)
    return Result(
        x=public(problem.inside(state.x)),
        value=state.value,
        gap=state.gap,
        iterations=iteration,
        status=status,
        method=name,
        gradient_calls=problem.gradient_calls,
        oracle_calls=problem.oracle_calls,
        history=history,
    )


def _pose(
    method: Method, objective: Any, region: Any, shape: tuple[int, ...], x0: Any, tol: float, deadline: float
) -> tuple[Problem, Array]:
    """The problem as the method will see it, and its start."""
    if runs_on_factors(method, objective, region):
        ball = ObservedBall(objective, region.radius)
        return Problem(ObservedLoss(objective), ball, objective.values.shape, tol, deadline), ball.start(x0)
    problem = Problem(objective, region, shape, tol, deadline)
    return problem, problem.note(starting_point(problem, x0))


def _copy_of(state: State, x: Any) -> State:
    """A callback may keep its arrays or write to them. The factors of a completion are too large to copy."""
    return replace(state, x=copy(x), gradient=state.gradient.copy(), vertex=copy(state.vertex))


def _check_bounds(history: History, objective: Objective) -> None:
    """A gap is a bound only for a convex objective, which a value below an earlier bound disproves."""
    bound, least = (history.values - history.gaps).max(), history.values.min()
    if bound - least > 1e-5 * (np.abs(history.values).max() + history.gaps.max()) + DEFAULT_TOL:
        raise ValueError(
            f"the objective reached {least:.6g}, below its lower bound of {bound:.6g}, so no gap holds: "
            "check that it is convex, that the gradient is its own, and that the oracle is exact"
            + (f". Or else {advice}" if (advice := scaling_advice(objective)) else "")
        )


def _check_types(objective: object, callback: object) -> None:
    if not isinstance(objective, Objective):
        raise TypeError(
            "objective must come from solvers.objectives; wrap your own in objectives.Function(f, gradient)"
        )
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function of the state, not {callback!r}")
