"""One sweep of block-pairwise over a product of simplices: pairwise steps inside each simplex in turn.

The steps in a simplex need only its own block of A. The rest of the gradient hears of them once, at the end.
"""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Array
from solvers.compiled import kernel, subroutine
from solvers.compiled.running_gradient import RunningGradient, exact_step, low_rank_entry, shift

MOST_STEPS = 100
ENOUGH = 0.1  # move on once a simplex's pairwise gap has fallen to this share


def simplex_sweep(starts: Array, running: RunningGradient, x: Array) -> Callable[[], None]:
    """A function that improves x in place."""
    scratch, difference = np.empty((3, len(x))), np.empty(len(running.weights))
    return lambda: _sweep(starts, running, x, scratch, difference)


@kernel
def _sweep(starts: Array, running: RunningGradient, x: Array, scratch: Array, difference: Array) -> None:
    before, slopes, response = scratch[0], scratch[1], scratch[2]
    for layer in range(len(starts) - 1):
        first, stop = np.uint64(starts[layer]), np.uint64(starts[layer + 1])
        for node in range(first, stop):
            before[node] = x[node]
            slopes[node] = running.explicit[node] + low_rank_entry(running, node, running.reduced)

        enough = 0.0
        for _ in range(MOST_STEPS):
            source, target, most, least = first, first, -np.inf, np.inf
            for node in range(first, stop):
                if slopes[node] < least:
                    target, least = node, slopes[node]
                slope = slopes[node] if x[node] > 0 else -np.inf
                if slope > most:
                    source, most = node, slope
            if not most - least > enough:
                break
            enough = max(enough, ENOUGH * (most - least))
            _respond(running, source, target, first, stop, response, difference)
            step = exact_step(least - most, response[target] - response[source], x[source])
            x[source] -= step
            x[target] += step
            for node in range(first, stop):
                slopes[node] += step * response[node]

        for node in range(first, stop):
            if x[node] != before[node]:
                shift(running, node, x[node] - before[node])


@subroutine
def _respond(
    running: RunningGradient, source: int, target: int, first: int, stop: int, out: Array, difference: Array
) -> None:
    """out[first:stop] = A[first:stop, target] - A[first:stop, source]."""
    if len(running.dense):
        for node in range(first, stop):
            out[node] = running.dense[target, node] - running.dense[source, node]
        return
    for k in range(len(difference)):
        difference[k] = running.weights[k] * (
            np.float64(running.factors[target, k]) - running.factors[source, k]
        )
    for node in range(first, stop):
        out[node] = low_rank_entry(running, node, difference)
    for row, sign in ((source, -1.0), (target, 1.0)):
        for entry in range(running.row_starts[row], running.row_starts[row + 1]):
            if first <= running.columns[entry] < stop:
                out[running.columns[entry]] += sign * running.entries[entry]
