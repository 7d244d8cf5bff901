"""What a run reports: its state after each iteration, and its result."""

from dataclasses import dataclass, field
from typing import Any, Literal

from solvers.arrays import Array

Status = Literal["converged", "max_iter", "max_time", "stopped"]


class ConvergenceWarning(UserWarning):
    """A run used up its iterations or its time before the gap reached the tolerance."""


@dataclass(slots=True)
class State:
    """An iterate, as a method yields it and a callback sees it."""

    x: Any  # an array; a LowRankMatrix for matrix completion
    value: float
    gradient: Array
    vertex: Array  # the oracle's answer to the gradient, or to the average that the method keeps of them
    gap: float  # bounds `value` minus the optimum
    iteration: int = 0


@dataclass(frozen=True)
class History:
    """Parallel arrays with one entry for the start and one for each iteration."""

    values: Array
    gaps: Array
    times: Array  # seconds since the call
    gradient_calls: Array
    oracle_calls: Array


@dataclass(frozen=True)
class Result:
    """The last iterate. Whatever the status, `value - gap` is a lower bound on the optimum."""

    x: Any = field(repr=False)  # an array; a LowRankMatrix for matrix completion
    value: float
    gap: float
    iterations: int
    status: Status
    method: str
    gradient_calls: int
    oracle_calls: int
    history: History = field(repr=False)
