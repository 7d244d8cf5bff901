"""A second lower bound, by one shortest path, which is close wherever the pictures agree on the object.

Write y = F'z for the low-rank part, y0 for its value at a selection z0, and d_t for the change that layer t
makes to it. Then -|y|^2 = -|y0|^2 - 2 y0 . sum d_t - |sum d_t|^2, and for shares s_t that sum to 1,
|sum d_t|^2 <= sum |d_t|^2 / s_t (Cauchy-Schwarz). That leaves a cost for each variable and each edge, whose
least sum a dynamic programme finds exactly.
"""

from itertools import pairwise

import numpy as np

from coloc.selection.energy import Energy
from coloc.selection.local_search import NOTHING, cheapest_path


def path_bound(energy: Energy, chosen: np.ndarray) -> float:
    """No selection costs less than this. It is -inf if `energy` has pairs that are neither low-rank nor edges."""
    if energy.rest[2].any():
        return -np.inf
    factors, weights, starts = energy.factors, energy.weights, energy.graph.starts
    concavity = np.maximum(-weights, 0.0)  # a convex direction lies above its tangent anyway
    projection = factors[chosen].sum(axis=0, dtype=float)

    # `costs` counts each variable's pairing with itself, and so does 1/2 y'Wy.
    prices = energy.costs - np.einsum("ij,j,ij->i", factors, weights, factors) / 2
    prices += np.einsum("ij,j->i", factors, weights * projection)
    distances = np.concatenate(
        [
            np.square(factors[first:end] - factors[variable].astype(float)) @ concavity
            for (first, end), variable in zip(pairwise(starts), chosen, strict=True)
        ]
    )
    reach = np.sqrt(np.maximum.reduceat(distances, starts[:-1]))
    inverse_shares = np.divide(reach.sum(), reach, out=np.zeros(len(reach)), where=reach > 0)
    prices -= distances * inverse_shares.repeat(np.diff(starts)) / 2

    shots = pairwise(energy.graph.chains.tolist())
    least = sum(cheapest_path(energy, prices, shot, NOTHING, NOTHING)[1] for shot in shots)
    return float(least - projection @ (weights * projection) / 2)
