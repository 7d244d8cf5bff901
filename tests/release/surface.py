"""The public names, signatures and flags as plain data. At a release, record them in a new file:

python -m tests.release.surface > tests/release/version-N.json
"""

import dataclasses
import inspect
import json
from importlib import import_module

import click

from pipelines.cli import cli

MODULES = ("coloc", "solvers", "solvers.objectives", "solvers.regions", "solvers.estimators")
UNSTABLE = {"coloc.Track.instances"}
"""The manual says so of each."""


def surface():
    names = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            names |= _describe(f"{module.__name__}.{name}", getattr(module, name))
    return {"python": names, "commands": {name: _flags(each) for name, each in cli.commands.items()}}


def _describe(name, thing):
    """What scikit-learn gives an estimator is left out, for it changes with that library."""
    if isinstance(thing, tuple):
        return {name: {"holds": list(thing)}}
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return {name: {"holds": [base.__name__ for base in thing.__mro__]}}
    if not inspect.isclass(thing):
        return {name: {"parameters": _parameters(thing)} if callable(thing) else {}}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    ours = [base for base in thing.__mro__ if not base.__module__.startswith("sklearn")]
    names = {*fields, *(member for base in ours for member in vars(base))}
    members = sorted(each for each in names if not (each.startswith("_") or each.endswith("_request")))
    is_made_for_users = any(field.startswith("_") for field in fields)  # so its constructor is private
    members = [each for each in members if f"{name}.{each}" not in UNSTABLE]
    parameters = [each for each in _parameters(thing) if f"{name}.{each.split('=')[0]}" not in UNSTABLE]
    described = {name: {"parameters": [] if is_made_for_users else parameters, "holds": members}}
    for member in members:
        if inspect.isfunction(method := getattr(thing, member, None)) or inspect.ismethod(method):
            described[f"{name}.{member}"] = {"parameters": _parameters(method)}
    return described


def _parameters(function):
    """As in a signature, with * before a name that can be given only by keyword."""
    marks = {"KEYWORD_ONLY": "*", "VAR_KEYWORD": "**", "VAR_POSITIONAL": "..."}
    return [
        marks.get(each.kind.name, "") + name + ("" if each.default is each.empty else f"={each.default!r}")
        for name, each in inspect.signature(function).parameters.items()
    ]


def _flags(command):
    flags = {}
    for at, each in enumerate(command.params):
        facts = each.to_info_dict()
        for flag in each.opts if isinstance(each, click.Option) else [f"argument {at}"]:
            flags[flag] = {
                "required": each.required,
                "is_flag": facts.get("is_flag", False),
                "default": facts["default"],
                "holds": list(getattr(each.type, "choices", ())),
            }
    return flags


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in names.items())
        + "\n}"
        for part, names in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
