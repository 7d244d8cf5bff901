"""Smooth convex functions to minimise."""

from solvers.objectives.base import Function, Objective
from solvers.objectives.completion import MatrixCompletion, RobustCompletion
from solvers.objectives.low_rank_plus_sparse import LowRankPlusSparse
from solvers.objectives.quadratic import Quadratic
from solvers.objectives.regression import Huber, LeastSquares, Logistic, LogSumExp

__all__ = [
    "Function",
    "Huber",
    "LeastSquares",
    "LogSumExp",
    "Logistic",
    "LowRankPlusSparse",
    "MatrixCompletion",
    "Objective",
    "Quadratic",
    "RobustCompletion",
]
