"""The one loop that runs every method: stopping, history and callbacks."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.methods.choice import choose_method
from solvers.objectives.base import Objective
from solvers.problem import Problem
from solvers.regions.base import as_region
from solvers.result import ConvergenceWarning, History, Result, State, Status
from solvers.start import shape_of_x, starting_point

DEFAULT_TOL = 1e-6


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
    x0 : a point of the region. Optional where the objective or the region knows the shape.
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
    started = time.perf_counter()
    tol = (0.0 if rtol else DEFAULT_TOL) if tol is None else tol
    max_time = math.inf if max_time is None else max_time
    _check_arguments(objective, tol=tol, rtol=rtol, max_iter=max_iter, max_time=max_time)
    region = as_region(region)
    shape = shape_of_x(objective, region, x0)
    name, iterate = choose_method(method, objective, region, options)
    problem = Problem(objective, region, shape, tol, started + max_time)
    x = starting_point(problem, x0)

    log = []
    status: Status
    for iteration, state in enumerate(iterate(problem, x, **options)):
        state.iteration = iteration
        elapsed = time.perf_counter() - started
        log.append((state.value, state.gap, elapsed, problem.gradient_calls, problem.oracle_calls))
        stop = callback is not None and callback(state)
        if state.gap <= max(tol, rtol * abs(state.value - state.gap)):
            status = "converged"
        elif stop:
            status = "stopped"
        elif iteration >= max_iter:
            status = "max_iter"
        elif problem.out_of_time():
            status = "max_time"
        else:
            continue
        break

    if status in ("max_iter", "max_time"):
        warnings.warn(
            f"{name} reached {status} after {iteration} iterations with a gap of {state.gap:.3g}: "
            f"raise {status}, loosen the tolerance or try another method",
            ConvergenceWarning,
            stacklevel=2,
        )
    return Result(
        x=state.x,
        value=state.value,
        gap=state.gap,
        iterations=iteration,
        status=status,
        method=name,
        gradient_calls=problem.gradient_calls,
        oracle_calls=problem.oracle_calls,
        history=History(*map(np.array, zip(*log, strict=True))),
    )


def _check_arguments(objective: object, **limits: float) -> None:
    if not isinstance(objective, Objective):
        raise TypeError(
            "objective must come from solvers.objectives; wrap your own in objectives.Function(f, gradient)"
        )
    for name, limit in limits.items():
        if not limit >= 0:
            raise ValueError(f"{name} must be 0 or more, not {limit!r}")
