"""The point that a run starts from."""

from numpy.typing import ArrayLike

from solvers.arrays import Array, as_finite
from solvers.objectives.base import Objective
from solvers.regions.base import Region


def starting_point(objective: Objective, region: Region, x0: ArrayLike | None) -> Array:
    """A checked float64 copy of x0, or the region's own start."""
    x = None if x0 is None else as_finite(x0, "x0").copy()
    shapes = {
        "x0 has": None if x is None else x.shape,
        "the objective takes": objective.shape,
        "the region holds": region.shape,
    }
    known = {owner: shape for owner, shape in shapes.items() if shape is not None}
    if not known:
        raise ValueError("neither the objective nor the region knows the shape of x: pass x0")
    shape, *others = set(known.values())
    if others:
        raise ValueError(
            "the shapes must agree, but " + " and ".join(f"{owner} shape {s}" for owner, s in known.items())
        )
    region.check_shape(shape)
    if x is None:
        return region.start(shape)
    if not region.contains(x):
        raise ValueError(
            f"x0 is infeasible: it lies outside the {region.name}. "
            "Pass a point of the region, such as region.lmo(direction), or leave x0 out"
        )
    return x
