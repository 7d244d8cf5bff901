"""The steps from a quadratic programme to a selection with a certificate."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from coloc.core.candidates import Candidates, Keyframe
from coloc.core.detections import Detections
from coloc.core.errors import InputError
from coloc.core.run import SolverSummary
from coloc.joint.model import Model
from coloc.joint.model.energy import Energy
from coloc.joint.selection.dense import factored
from coloc.joint.selection.group_bound import group_bounds
from coloc.joint.selection.local_search import best_answer, local_search, other_starts
from coloc.joint.selection.rounding import solve_and_round
from coloc.joint.selection.sampling import sampled
from solvers.objectives import Quadratic
from solvers.regions import PathPolytope, SimplexProduct
from solvers.result import History

RTOL = 1e-3
"""The relative gap at which Algorithm 14 stops: the finer of the thesis's two."""
CLOSE = 5e-3
"""A certified gap that is not worth the time to narrow."""
GROUP_SIZES = (1024, 1024, 2048)
"""Variables in a group, for each turn of the bound."""


@dataclass(frozen=True, eq=False)
class Selection:
    choice: np.ndarray
    """Per keyframe: the index into its Candidates, or -1 where the object is absent."""
    method: str
    iterations: int
    gap: float
    """The relaxation's Wolfe gap when the solver stopped. In a large run the relaxation is a sample's."""
    objective: float
    """The model's value at `choice`."""
    lower_bound: float
    """No choice has a lower value."""
    history: History = field(repr=False)
    """The relaxation's `values` and `gaps` by iteration."""

    @property
    def certified_gap(self) -> float:
        return self.summary().certified_gap

    def summary(self) -> SolverSummary:
        history = {"values": self.history.values.tolist(), "gaps": self.history.gaps.tolist()}
        return SolverSummary(
            self.method, self.iterations, self.gap, self.objective, self.lower_bound, history
        )

    def detections(
        self, keyframes: Sequence[Keyframe], candidates: Iterable[Candidates]
    ) -> Iterator[Detections]:
        """Each keyframe's chosen box, or none. The user's box stays exactly as it was given."""
        for keyframe, offered, index in zip(keyframes, candidates, self.choice, strict=True):
            if keyframe.label is not None:
                yield Detections(keyframe.label.boxes)
            elif index < 0:
                yield Detections()
            else:
                yield Detections(offered.boxes[[index]], offered.confidence[[index]])


def select(model: Model, solver: str = "auto") -> Selection:
    """Choose a box, or none, for each keyframe. `solver` is one of `solvers.METHODS`."""
    selection = _select(model.energy, solver, GROUP_SIZES)
    return replace(selection, choice=model.layers.candidate[model.layers.starts + selection.choice])


def select_dense(
    objective: Quadratic, region: SimplexProduct | PathPolytope, solver: str = "auto"
) -> Selection:
    """The same for any Quadratic with a dense A, convex or not. `choice` counts within each layer."""
    if not isinstance(objective.A, np.ndarray) or objective.shape != region.shape:
        raise InputError(
            f"select_dense needs a Quadratic whose A is a dense array of side {region.starts[-1]}."
        )
    return _select(factored(objective, region), solver, [len(objective.b)] * len(GROUP_SIZES))


def _select(energy: Energy, solver: str, group_sizes: Sequence[int]) -> Selection:
    sample = sampled(energy)
    relaxed, rounded = solve_and_round(sample, solver, RTOL)
    if sample is energy:
        lower_bound = relaxed.value - relaxed.gap
    else:
        lower_bound = -np.inf
        rounded = [best_answer(energy, sample.factors[each].sum(axis=0)) for each in rounded]
    starts = chain(rounded, other_starts(energy, rounded[0]))
    chosen = min((local_search(energy, start) for start in starts), key=energy.value)
    value = energy.value(chosen)
    if not len(energy.tolls.joined):  # without tolls, a second turn would repeat the first
        group_sizes = sorted(set(group_sizes))
    for bound in group_bounds(energy, chosen, group_sizes):
        lower_bound = max(lower_bound, bound)
        if lower_bound >= value - CLOSE * abs(value):
            break
    return Selection(
        choice=chosen - energy.tolls.starts[:-1],
        method=relaxed.method,
        iterations=relaxed.iterations,
        gap=relaxed.gap,
        objective=value,
        lower_bound=min(lower_bound, value),  # rounding may put an exact bound a hair above
        history=relaxed.history,
    )
