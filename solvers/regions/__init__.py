"""Compact convex sets, each with a linear minimisation oracle `lmo(direction)`."""

from solvers.regions.base import Region
from solvers.regions.paths import PathPolytope
from solvers.regions.simplices import Simplex, SimplexProduct

__all__ = ["PathPolytope", "Region", "Simplex", "SimplexProduct"]
