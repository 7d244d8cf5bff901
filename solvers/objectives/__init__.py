"""Smooth convex functions to minimise."""

from solvers.objectives.base import Function, Objective
from solvers.objectives.low_rank_plus_sparse import LowRankPlusSparse
from solvers.objectives.quadratic import Quadratic

__all__ = ["Function", "LowRankPlusSparse", "Objective", "Quadratic"]
