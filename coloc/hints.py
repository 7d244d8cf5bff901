"""A user's corrections: a box for a picture, or word that the object is not in it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from coloc.boxes import area
from coloc.errors import InputError
from coloc.media import Skipped
from coloc.tables import Box, SourceNames, Table


@dataclass(frozen=True)
class Hint:
    source: str
    frame: int
    box: Box | None
    """In pixels of the upright picture; None for "not in this picture"."""
    line: int
    """Of the hints file."""


def read_hints(path: str | Path) -> list[Hint]:
    """The rows of a hints file. Sources are spelled as in the file until `match_hints` has seen them."""
    return [Hint(row.source, row.frame(), row.box(), row.line) for row in Table(path)]


def match_hints(
    hints: Iterable[Hint], path: str | Path, sources: Iterable[str], skipped: Iterable[Skipped] = ()
) -> list[Hint]:
    """The hints under the run's own source names, one for each picture. Needs no media to be decoded."""
    reasons = {file.source: file.reason for file in skipped}
    names = SourceNames([*sources, *reasons])
    matched: dict[tuple[str, int], Hint] = {}
    for hint in hints:
        source = names.find(hint.source)
        if source is None:
            raise _error(path, hint, names.unknown(hint.source))
        if source in reasons:
            raise _error(path, hint, f"{source!r} was skipped ({reasons[source]}); mend it, or drop this row")
        first = matched.setdefault((source, hint.frame), replace(hint, source=source))
        if first.box != hint.box:
            raise _error(
                path, hint, f"line {first.line} gives this picture another hint; keep one of the two"
            )
    return list(matched.values())


def check_hints(
    hints: Iterable[Hint],
    path: str | Path,
    sizes_by_source: Mapping[str, np.ndarray | Sequence],
    skipped: Iterable[Skipped] = (),
) -> list[Hint]:
    """The hints matched to the sources and clipped to their pictures, given each frame's width and height."""
    checked = []
    for hint in match_hints(hints, path, sizes_by_source, skipped):
        sizes = sizes_by_source[hint.source]
        if hint.frame >= len(sizes):
            raise _error(path, hint, past_the_end(hint.source, hint.frame, len(sizes)))
        if hint.box is not None:
            width, height = sizes[hint.frame]
            inside = np.clip(hint.box, 0, [width, height, width, height])
            if area(inside) < area(np.array(hint.box)) / 2:
                raise _error(path, hint, f"the box lies mostly outside the {width} x {height} picture")
            if (inside[2:] - inside[:2] < 1).any():
                raise _error(path, hint, "the box is less than a pixel across; give pixels, not fractions")
            hint = replace(hint, box=tuple(inside.astype(float).tolist()))
        checked.append(hint)
    return checked


def past_the_end(source: str, frame: int, frames: int) -> str:
    return f"frame {frame} is past the end of {source!r}, whose last frame is {frames - 1}"


def _error(path: str | Path, hint: Hint, problem: str) -> InputError:
    return InputError(f"{path}, line {hint.line}: {problem}")
