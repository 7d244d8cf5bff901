"""From a method's name to its generator, with `auto` resolved and the method's needs checked."""

import inspect
from collections.abc import Iterable
from functools import cache
from importlib import import_module

from solvers.methods import ALIASES, HOMES, METHODS
from solvers.methods.needs import COMPLETION, NEWTON_MODEL, Method, unmet_needs
from solvers.objectives.base import Objective
from solvers.regions.base import Region


def choose_method(
    name: str, objective: Objective, region: Region, options: Iterable[str]
) -> tuple[str, Method]:
    if not isinstance(name, str):
        raise TypeError("method, the third argument, must be a name such as 'auto'; pass a start as x0=")
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    is_automatic = name == "auto"
    name = _automatic(objective, region) if is_automatic else ALIASES.get(name, name)
    method = _load(name)
    if missing := unmet_needs(method, objective, region):
        usable = [other for other in HOMES if not unmet_needs(_load(other), objective, region)]
        raise ValueError(
            f"method {name!r} cannot minimise a {type(objective).__name__} over a {region.name}: "
            f"it needs {' and '.join(missing)}. These would work: {', '.join(usable) or 'none'}"
        )
    for option in options:
        known = list(inspect.signature(method).parameters)[2:]
        if option not in known:
            raise TypeError(
                f"method {name!r} has no option {option!r}; it takes {', '.join(known) or 'none'}"
                + (". 'auto' chose it: name the method that the option is for" if is_automatic else "")
            )
    return name, method


def _automatic(objective: Objective, region: Region) -> str:
    """A method made for this structure if there is one, and else a general one."""
    if COMPLETION.is_met(objective, region):
        return "factored"
    if NEWTON_MODEL.is_met(objective, region):
        return "fully-corrective"
    if not unmet_needs(_load("block-pairwise"), objective, region):
        return "block-pairwise"
    return "spg" if region.projects_quickly else "bpcg"


@cache
def _load(name: str) -> Method:
    module, function = HOMES[name].split(":")
    return getattr(import_module(f"solvers.methods.{module}"), function)
