"""The dynamic programme of Held and Karp for the travelling salesman."""

import numpy as np

from solvers.arrays import Array
from solvers.compiled import kernel


def shortest_tour(costs: Array) -> list[int]:
    """The order of the nodes, given a symmetric matrix of costs."""
    home = len(costs) - 1
    shortest = np.full((1 << home, home), np.inf)
    _fill(costs, shortest)
    order, unvisited = [home], (1 << home) - 1
    while unvisited:
        order.append(int((shortest[unvisited] + costs[order[-1], :home]).argmin()))
        unvisited ^= 1 << order[-1]
    return order


@kernel
def _fill(costs: Array, shortest: Array) -> None:
    """shortest[set, end] is the least cost from home through a set of nodes, a bit mask, to `end` in it."""
    sets, home = shortest.shape
    for members in range(1, sets):
        for end in range(home):
            if members >> end & 1:
                before = members ^ (1 << end)
                least = costs[end, home] if before == 0 else np.inf
                for previous in range(home):
                    least = min(least, shortest[before, previous] + costs[end, previous])
                shortest[members, end] = least
