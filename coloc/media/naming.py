"""The names that sources go by, and their order."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts `2.jpg` before `10.jpg`."""
    pieces = re.split(r"([0-9]+)", name.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], name


def printable(name: str) -> str:
    """The name as valid Unicode: a byte that is not UTF-8 is written as in a URL, `%E9`."""
    return re.sub("[\udc80-\udcff]", lambda byte: f"%{ord(byte[0]) - 0xDC00:02X}", name)


def some_of(names: list[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def unique_names(paths: Sequence[Path], depths: Sequence[int]) -> list[str]:
    """Name each path by its last `depth` parts. Names that clash take in parent folders until they differ."""
    parts = [path.parts[1:] or ("root",) for path in paths]
    depths = list(depths)
    while True:
        names = [printable("/".join(own[-depth:])) for own, depth in zip(parts, depths, strict=True)]
        uses = Counter(names)
        clashing = [i for i, name in enumerate(names) if uses[name] > 1 and depths[i] < len(parts[i])]
        if not clashing:
            return _numbered_apart(names)
        for i in clashing:
            depths[i] += 1


def _numbered_apart(names: list[str]) -> list[str]:
    """The last resort, for paths that print alike."""
    taken: dict[str, None] = {}
    for name in names:
        unique, number = name, 1
        while unique in taken:
            number += 1
            unique = f"{name} ({number})"
        taken[unique] = None
    return list(taken)
