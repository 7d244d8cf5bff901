"""Local search after rounding: choose a whole shot anew, or a single keyframe, while that lowers the cost."""

from typing import NamedTuple

import numpy as np
from numba import njit

from coloc.selection.energy import Energy

MAX_SWEEPS = 100
LEAST_GAIN = 1e-11
"""As a share of the costs that a move exchanges; anything less may be rounding."""
STAYED, MOVED, REFUSED = range(3)
NOTHING = -1


class Search(NamedTuple):
    """The chosen variable of each layer, and the sums over them from which any swap is priced."""

    chosen: np.ndarray
    projection: np.ndarray
    """factors' z."""
    pull: np.ndarray
    """rest z."""


def local_search(energy: Energy, start: np.ndarray) -> np.ndarray:
    """From one variable a layer, on a path of the graph, to a path that no move improves."""
    search = Search(start.copy(), np.zeros(len(energy.weights)), np.zeros(len(energy.costs)))
    _descend(energy, search)
    return search.chosen


@njit(cache=True)
def _descend(energy: Energy, search: Search) -> None:
    for variable in search.chosen:
        _count(energy, search, variable, 1.0)
    chains, prices = energy.graph.chains, np.empty(len(energy.costs))
    for _ in range(MAX_SWEEPS):
        moves = 0
        for chain in range(len(chains) - 1):
            shot = chains[chain], chains[chain + 1]
            outcome = _move(energy, search, shot, shot, prices)
            moves += outcome == MOVED
            # Each single swap was among the shot's paths, at its exact price, so none helps if the shot stayed.
            if outcome == REFUSED:
                for layer in range(shot[0], shot[1]):
                    moves += _move(energy, search, shot, (layer, layer + 1), prices) == MOVED
        if not moves:
            break


@njit(cache=True)
def _move(
    energy: Energy, search: Search, shot: tuple[int, int], layers: tuple[int, int], prices: np.ndarray
) -> int:
    """Price each variable of some layers of a shot as if it alone were swapped in; try the cheapest path."""
    (first, end), chosen, starts = layers, search.chosen, energy.graph.starts
    for layer in range(first, end):
        _count(energy, search, chosen[layer], -1.0)
        for variable in range(starts[layer], starts[layer + 1]):
            prices[variable] = _price(energy, search, variable)
        _count(energy, search, chosen[layer], 1.0)
    previous = chosen[first - 1] if first > shot[0] else NOTHING
    following = chosen[end] if end < shot[1] else NOTHING
    old = chosen[first:end].copy()
    new, _ = cheapest_path(energy, prices, layers, previous, following)
    if (new == old).all():
        return STAYED
    saved, spent = _swap(energy, search, first, new)
    saved += _path_cost(energy, previous, old, following)
    spent += _path_cost(energy, previous, new, following)
    if saved - spent > LEAST_GAIN * (abs(saved) + abs(spent)):
        return MOVED
    _swap(energy, search, first, old)
    return REFUSED


@njit(cache=True)
def cheapest_path(
    energy: Energy, prices: np.ndarray, layers: tuple[int, int], previous: int, following: int
) -> tuple[np.ndarray, float]:
    """The path through some layers of a shot whose prices and edges cost least, and that cost.

    It leads from the variable `previous` to the variable `following`; either may be NOTHING. The layers'
    `prices` are overwritten.
    """
    (first, end), graph = layers, energy.graph
    offset = graph.starts[first]
    successor = np.empty(graph.starts[end] - offset, np.int64)
    for variable in range(graph.starts[end - 1], graph.starts[end]):
        prices[variable] += _edge_cost(energy, variable, following)
    for variable in range(graph.starts[end - 1] - 1, offset - 1, -1):
        onward = np.inf
        for edge in range(graph.first_out[variable], graph.first_out[variable + 1]):
            cost = energy.edge_costs[edge] + prices[graph.heads[edge]]
            if cost < onward:
                onward, successor[variable - offset] = cost, graph.heads[edge]
        prices[variable] += onward

    path, least = np.empty(end - first, np.int64), np.inf
    for variable in range(offset, graph.starts[first + 1]):
        cost = _edge_cost(energy, previous, variable) + prices[variable]
        if cost < least:
            least, path[0] = cost, variable
    for step in range(1, len(path)):
        path[step] = successor[path[step - 1] - offset]
    return path, least


@njit(cache=True)
def _swap(energy: Energy, search: Search, first: int, variables: np.ndarray) -> tuple[float, float]:
    """Swap the variables in one by one. Returns what those that left had cost, and what these do."""
    saved = spent = 0.0
    for step, variable in enumerate(variables):
        leaving = search.chosen[first + step]
        if variable != leaving:
            _count(energy, search, leaving, -1.0)
            saved += _price(energy, search, leaving)
            spent += _price(energy, search, variable)
            _count(energy, search, variable, 1.0)
            search.chosen[first + step] = variable
    return saved, spent


@njit(cache=True, inline="always")
def _price(energy: Energy, search: Search, variable: int) -> float:
    """What a variable adds to those that are counted, edges aside."""
    price = energy.costs[variable] + search.pull[variable]
    for k in range(len(energy.weights)):
        price += energy.factors[variable, k] * energy.weights[k] * search.projection[k]
    return price


@njit(cache=True)
def _count(energy: Energy, search: Search, variable: int, sign: float) -> None:
    for k in range(len(energy.weights)):
        search.projection[k] += sign * energy.factors[variable, k]
    first, columns, values = energy.rest
    for entry in range(first[variable], first[variable + 1]):
        search.pull[columns[entry]] += sign * values[entry]


@njit(cache=True)
def _path_cost(energy: Energy, previous: int, path: np.ndarray, following: int) -> float:
    cost = _edge_cost(energy, previous, path[0]) + _edge_cost(energy, path[-1], following)
    for step in range(1, len(path)):
        cost += _edge_cost(energy, path[step - 1], path[step])
    return cost


@njit(cache=True)
def _edge_cost(energy: Energy, tail: int, head: int) -> float:
    if tail == NOTHING or head == NOTHING:
        return 0.0
    for edge in range(energy.graph.first_out[tail], energy.graph.first_out[tail + 1]):
        if energy.graph.heads[edge] == head:
            return energy.edge_costs[edge]
    return np.inf
