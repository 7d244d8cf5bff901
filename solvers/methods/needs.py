"""What a method may ask of a problem beyond a gradient and a linear oracle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from solvers.objectives.base import Objective
from solvers.regions.base import Region
from solvers.regions.simplices import Layers
from solvers.result import State

Method = Callable[..., Iterator[State]]
M = TypeVar("M", bound=Method)


@dataclass(frozen=True)
class Need:
    description: str
    is_met: Callable[[Objective, Region], bool]


def needs(*required: Need) -> Callable[[M], M]:
    """Declare a method's needs, so that it is refused with a reason before it starts."""

    def declare(method: M) -> M:
        vars(method)["needs"] = required
        return method

    return declare


def unmet_needs(method: Method, objective: Objective, region: Region) -> list[str]:
    return [need.description for need in getattr(method, "needs", ()) if not need.is_met(objective, region)]


PROJECTION = Need("a region with project(x)", lambda objective, region: hasattr(region, "project"))
LAYERS = Need("a SimplexProduct or a PathPolytope", lambda objective, region: isinstance(region, Layers))
