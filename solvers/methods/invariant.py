"""Pairwise steps without an active set.

Garber and Meshi, "Linear-Memory and Decomposition-Invariant Linearly Convergent Conditional Gradient
Algorithm for Structured Polytopes". The away vertex is the worst of the smallest face that holds x, which
for these polytopes can be read off x.
"""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array
from solvers.methods.needs import Need, needs
from solvers.problem import Problem
from solvers.regions import Box, LpBall, PathPolytope, Region, Simplex, SimplexProduct
from solvers.result import State
from solvers.steps import Segment, StepRule, step_rule

ROUNDING = 1e-14  # relative to the region's size, what is left of a variable that a step emptied


def _has_plain_faces(region: Region) -> bool:
    is_polytope_ball = isinstance(region, LpBall) and region.p in (1, np.inf)
    return is_polytope_ball or isinstance(region, Simplex | SimplexProduct | PathPolytope | Box)


@needs(
    Need(
        "a Simplex, SimplexProduct, PathPolytope, Box, L1Ball or LInfBall",
        lambda objective, region: _has_plain_faces(region),
    )
)
def decomposition_invariant(
    problem: Problem, x: Array, step: str | StepRule = "line-search"
) -> Iterator[State]:
    rule, face = step_rule(step, problem), _face_of(problem.region, x)
    while True:
        yield (here := problem.probe(x))
        worst, longest = face.away(here)
        length = rule(Segment(problem, here, here.vertex - worst, longest))
        face.moved(worst, here.vertex, length)
        x = x + length * (here.vertex - worst)


class Face:
    """For simplices and their products: the vertices that use no variable that x leaves at 0."""

    def __init__(self, region: Region) -> None:
        self.region = region

    def away(self, here: State) -> tuple[Array, float]:
        """The face's worst vertex, and how much weight can go from it to the oracle's."""
        used = here.x > ROUNDING * here.vertex.max()
        worst = self.region.lmo(np.where(used, -here.gradient, np.inf))
        emptied = worst > here.vertex
        return worst, float(np.min(here.x[emptied] / worst[emptied], initial=1.0))

    def moved(self, worst: Array, best: Array, length: float) -> None:
        """For a face that x alone does not describe."""


class BoxFace(Face):
    region: Box

    def away(self, here: State) -> tuple[Array, float]:
        opposite, widths = self.region.lmo(-here.gradient), self.region.upper - self.region.lower
        room = (here.vertex - here.x) * np.sign(here.vertex - opposite)
        moves = room > ROUNDING * (widths + np.abs(here.x))
        worst = np.where(moves, opposite, here.vertex)
        return worst, float(np.min(room[moves] / np.abs(worst - here.vertex)[moves], initial=1.0))


class CrossFace(Face):
    """The l1 ball as a simplex of the signed coordinates and the origin, which holds the unused radius."""

    region: LpBall

    def away(self, here: State) -> tuple[Array, float]:
        weights = np.abs(here.x) / self.region.radius
        costs = np.where(weights > ROUNDING, np.sign(here.x) * here.gradient, -np.inf)
        index, unused, worst = costs.argmax(), 1 - weights.sum(), np.zeros_like(here.x)
        if unused > ROUNDING * weights.size and costs.flat[index] < 0:
            return worst, unused
        worst.flat[index] = self.region.radius * np.sign(here.x.flat[index])
        return worst, weights.flat[index]


class PathFace(Face):
    """The paths with flow on every edge. The variables' weights do not tell which, so the flows are kept."""

    def __init__(self, region: PathPolytope, x: Array) -> None:
        flows = region.flows(x)
        assert flows is not None, "the start was checked"
        self.graph, self.flows = region.graph, flows

    def away(self, here: State) -> tuple[Array, float]:
        from solvers.compiled.graph import longest_used_paths

        worst = np.zeros_like(here.x)
        worst[longest_used_paths(self.graph, here.gradient, here.x, self.flows)] = 1.0
        emptied = here.x[worst > here.vertex], self.flows[self._edges(worst) > self._edges(here.vertex)]
        return worst, float(np.concatenate(emptied).clip(0).min(initial=1.0))

    def moved(self, worst: Array, best: Array, length: float) -> None:
        self.flows += length * (self._edges(best) - self._edges(worst))

    def _edges(self, vertex: Array) -> Array:
        return vertex[self.graph.tails] * vertex[self.graph.heads]


def _face_of(region: Region, x: Array) -> Face:
    if isinstance(region, PathPolytope):
        return PathFace(region, x)
    if isinstance(region, LpBall):
        return CrossFace(region) if region.p == 1 else BoxFace(Box(-region.radius, region.radius))
    return BoxFace(region) if isinstance(region, Box) else Face(region)
