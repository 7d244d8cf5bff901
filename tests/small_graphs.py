"""Random pruned graphs."""

import itertools

import numpy as np

from solvers.regions import PathPolytope


def random_chains(rng, lengths, density=0.4):
    """Chains of these many layers. Each has a path through it, and most have dead ends."""
    sizes = rng.integers(1, 7, sum(lengths))
    starts = np.append(0, np.cumsum(sizes))
    path = starts[:-1] + rng.integers(sizes)
    edges = []
    for layer in np.setdiff1d(np.arange(len(sizes)), np.cumsum(lengths) - 1):
        pairs = itertools.product(range(*starts[layer : layer + 2]), range(*starts[layer + 1 : layer + 3]))
        edges += [tuple(path[layer : layer + 2]), *(pair for pair in pairs if rng.random() < density)]
    return PathPolytope(sizes, np.unique(np.reshape(edges, (-1, 2)), axis=0))
