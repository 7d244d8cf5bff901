"""A quadratic objective as the selections see it: what each variable costs, and what each pair does."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from solvers.compiled.graph import Graph, layered_graph
from solvers.objectives import LowRankPlusSparse
from solvers.regions import PathPolytope, SimplexProduct


class Energy(NamedTuple):
    """A selection costs `costs[i]` for each variable and A[i, j] for each pair of them.

    A[i, j] is split three ways: the low-rank part, the part that lies on an edge of the graph, and the rest.
    """

    graph: Graph
    costs: np.ndarray
    factors: np.ndarray
    weights: np.ndarray
    edge_costs: np.ndarray
    rest: tuple[np.ndarray, np.ndarray, np.ndarray]
    """A sparse matrix's indptr, indices and data."""


def as_energy(
    A: np.ndarray | LowRankPlusSparse, b: np.ndarray, region: SimplexProduct | PathPolytope
) -> Energy:
    if isinstance(A, np.ndarray):
        A = LowRankPlusSparse(A, np.zeros((len(b), 1), np.float32), np.zeros(1))
    if isinstance(region, PathPolytope):
        graph = region.graph
    else:
        graph = layered_graph(region.starts, np.empty((0, 2), np.int64))
    rest = between_layers(A.sparse, region.sizes)
    edge_costs = np.zeros(len(graph.tails))
    if len(edge_costs):
        edge_costs[:] = rest[graph.tails, graph.heads]
        forward = sp.csr_array((edge_costs, graph.heads, graph.first_out), shape=rest.shape)
        rest = rest - forward - forward.T
    return Energy(
        graph,
        b + diagonal(A) / 2,
        A.factors,
        A.weights,
        edge_costs,
        (rest.indptr.astype(np.int64), rest.indices.astype(np.int64), rest.data),
    )


def diagonal(A: LowRankPlusSparse) -> np.ndarray:
    return A.sparse.diagonal() + np.einsum("ij,j,ij->i", A.factors, A.weights, A.factors)


def between_layers(matrix: sp.csr_array, sizes: np.ndarray) -> sp.csr_array:
    """A copy without the blocks on the diagonal: no selection holds two variables of one layer."""
    layer = np.arange(len(sizes)).repeat(sizes)
    matrix = matrix.copy()
    matrix.data[layer.repeat(np.diff(matrix.indptr)) == layer[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return matrix
