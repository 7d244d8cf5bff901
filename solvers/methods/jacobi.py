"""Francis and Chepuri, "Faster Rates for the Frank-Wolfe Algorithm Using Jacobi Polynomials"."""

from collections.abc import Iterator
from itertools import count

from solvers.arrays import Array
from solvers.methods.needs import keeps_factors
from solvers.problem import Problem
from solvers.result import State


@keeps_factors
def jacobi(
    problem: Problem, x: Array, alpha: float = 1.2, beta: float = 1.2, gamma: float = 2 / 3
) -> Iterator[State]:
    """Algorithm 2. Since a + b - c = 1, its lines 4 to 6 are one Frank-Wolfe step times a (1 - gamma) + b."""
    if not (alpha >= beta > -1 and 0 <= gamma <= 1):
        raise ValueError(f"jacobi needs alpha >= beta > -1 and 0 <= gamma <= 1, not {alpha}, {beta}, {gamma}")
    for k in count():
        yield (here := problem.probe(x))
        a, b = recurrence(k, alpha, beta)
        step = (a * (1 - gamma) + b) * 2 / (k + 2)
        x = x + min(max(step, 0.0), 1.0) * (here.vertex - x)  # as printed it can leave the region


def recurrence(k: int, alpha: float, beta: float) -> tuple[float, float]:
    """a and b of equation (4)."""
    if k == 0:
        return (alpha + beta + 2) / (2 * (1 + alpha)), (alpha - beta) / (2 * (1 + alpha))
    tau = k + alpha + beta + 1
    common = (tau + k) / (2 * tau * (tau - beta))
    return common * (tau + k + 1), common * (alpha**2 - beta**2) / (tau + k - 1)
