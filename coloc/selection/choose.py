"""The steps from a quadratic programme to a selection with a certificate."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from coloc.model import Model
from coloc.selection.energy import as_energy
from coloc.selection.local_search import local_search
from coloc.selection.path_bound import path_bound
from coloc.selection.rounding import solve_and_round
from coloc.selection.tightening import tightened
from solvers.objectives import LowRankPlusSparse, Quadratic
from solvers.regions import PathPolytope, SimplexProduct
from solvers.result import History


@dataclass(frozen=True, eq=False)
class Selection:
    choice: np.ndarray
    """Per keyframe: the index into its Candidates, or -1 where the object is absent."""
    method: str
    iterations: int
    gap: float
    """The relaxation's Wolfe gap when the solver stopped."""
    objective: float
    """The model's value at `choice`."""
    lower_bound: float
    """No choice has a lower value."""
    history: History = field(repr=False)
    """The relaxation's `values` and `gaps` by iteration."""

    @property
    def certified_gap(self) -> float:
        """How far `objective` can be above the optimum, as a share of the lower bound."""
        excess = self.objective - self.lower_bound
        return excess / max(abs(self.lower_bound), 1e-12) if excess > 1e-12 else 0.0


def select(model: Model, solver: str = "auto", *, rtol: float = 1e-3) -> Selection:
    """Choose a box, or none, for each keyframe. `solver` is one of `solvers.METHODS`."""
    selection = select_vertex(model.A, model.b, model.region, solver, constant=model.constant, rtol=rtol)
    return replace(selection, choice=model.layers.candidate[model.layers.starts + selection.choice])


def select_vertex(
    A: np.ndarray | sp.sparray | LowRankPlusSparse,
    b: np.ndarray,
    region: SimplexProduct | PathPolytope,
    solver: str = "auto",
    *,
    constant: float = 0.0,
    rtol: float = 1e-3,
    tighten: bool = True,
) -> Selection:
    """Minimise 1/2 z'Az + b'z + constant over the region's vertices. `choice` counts within each layer.

    The relaxation is solved to the relative gap `rtol`. Without `tighten` it is the thesis's, and then A
    must be convex.
    """
    if sp.issparse(A):
        A = LowRankPlusSparse(A, np.zeros((A.shape[0], 1), np.float32), np.zeros(1))
    given = Quadratic(A, b, constant)
    energy = as_energy(given.A, given.b, region)
    convex = tightened(given.A, given.b, constant, region.sizes) if tighten else given

    relaxed, vertices = solve_and_round(convex, region, region.lmo(energy.costs), solver, rtol)
    improved = [local_search(energy, np.flatnonzero(vertex)) for vertex in vertices]
    values = [given.value(np.bincount(chosen, minlength=len(given.b)).astype(float)) for chosen in improved]
    objective, chosen = min(values), improved[np.argmin(values)]
    lower_bound = max(relaxed.value - relaxed.gap, path_bound(energy, chosen) + constant)
    return Selection(
        choice=chosen - region.starts[:-1],
        method=relaxed.method,
        iterations=relaxed.iterations,
        gap=relaxed.gap,
        objective=objective,
        lower_bound=min(lower_bound, objective),  # rounding may put an exact bound a hair above
        history=relaxed.history,
    )
