"""A layered graph as arrays, and the dynamic programme for its shortest paths."""

from typing import NamedTuple

import numpy as np
from numba import njit

from solvers.arrays import Array


class Graph(NamedTuple):
    """Layer t holds the nodes starts[t]:starts[t + 1], and chain c the layers chains[c]:chains[c + 1].

    Edge e runs from tails[e] to heads[e]. The edges out of node i are first_out[i]:first_out[i + 1], and
    those into it are incoming[first_in[i]:first_in[i + 1]]. Every edge lies on a path through its chain.
    """

    starts: Array
    chains: Array
    tails: Array
    heads: Array
    first_out: Array
    first_in: Array
    incoming: Array


def layered_graph(starts: Array, edges: Array) -> Graph:
    """Check the edges, and drop those that are repeated or lead to a dead end."""
    size, sizes = int(starts[-1]), np.diff(starts)
    if edges.size and (edges.min() < 0 or edges.max() >= size):
        raise ValueError(f"edges must join variables numbered from 0 to {size - 1}")
    layer = np.arange(len(sizes)).repeat(sizes)
    tails, heads = np.ascontiguousarray(edges.T)
    if (astray := np.flatnonzero(layer[heads] != layer[tails] + 1)).size:
        raise ValueError(f"edge {edges[astray[0]].tolist()} does not run from one layer to the next")
    keys = tails * size + heads
    if (keys[1:] <= keys[:-1]).any():
        keys.sort()
        tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], size)

    is_last = np.bincount(layer[tails], minlength=len(sizes)) == 0
    is_first = np.roll(is_last, 1)
    alive = _on_a_path(tails, heads, is_first[layer], is_last[layer])
    chains = np.append(np.flatnonzero(is_first), len(sizes))
    if (cut := np.flatnonzero(~np.logical_or.reduceat(alive, starts[:-1]))).size:
        last = chains[chains.searchsorted(cut[0], "right")] - 1
        raise ValueError(f"the edges leave no path from layer {cut[0]} to layer {last}: prune fewer of them")
    kept = alive[tails] & alive[heads]
    tails, heads = tails[kept], heads[kept]
    first_out, first_in = (
        np.append(0, np.bincount(ends, minlength=size).cumsum()) for ends in (tails, heads)
    )
    return Graph(starts, chains, tails, heads, first_out, first_in, np.argsort(heads, kind="stable"))


@njit(cache=True)
def _on_a_path(tails: Array, heads: Array, reached: Array, reaches_end: Array) -> Array:
    for edge in range(len(tails)):
        reached[heads[edge]] |= reached[tails[edge]]
    for edge in range(len(tails) - 1, -1, -1):
        reaches_end[tails[edge]] |= reaches_end[heads[edge]]
    return reached & reaches_end


@njit(cache=True)
def shortest_paths(graph: Graph, costs: Array) -> Array:
    """For each layer, its node on the path through its chain whose nodes cost least. Linear in the edges."""
    starts, heads, first_out = graph.starts, graph.heads, graph.first_out
    to_go, successor = costs.copy(), np.full(len(costs), -1)
    path = np.empty(len(starts) - 1, np.int64)
    for chain in range(len(graph.chains) - 1):
        first, last = graph.chains[chain], graph.chains[chain + 1] - 1
        for node in range(starts[last] - 1, starts[first] - 1, -1):
            least, best = np.inf, -1
            for edge in range(first_out[node], first_out[node + 1]):
                if to_go[heads[edge]] < least or best < 0:
                    least, best = to_go[heads[edge]], heads[edge]
            to_go[node] += least
            successor[node] = best
        path[first] = -1
        for node in range(starts[first], starts[first + 1]):
            leads_on = first == last or successor[node] >= 0
            if leads_on and (path[first] < 0 or to_go[node] < to_go[path[first]]):
                path[first] = node
        for layer in range(first, last):
            path[layer + 1] = successor[path[layer]]
    return path
