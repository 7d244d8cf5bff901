"""A hints file as Labels: boxes for a picture, or word that the object is not in it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

import numpy as np

from coloc.core.boxes import area
from coloc.core.labels import Box, Hint, Labels
from coloc.files.entries import Entry, Place, consistent, warn
from coloc.files.spreadsheets import Row, SourceNames, Table
from coloc.media import Discovery, Source, UnreadableMedia, first_frame

MISTAKEN_FOR_CLASS = ("label", "class_name", "class name", "classname", "classes", "category")
VERDICT, DELETED = "verdict", "deleted"
"""A column, and its word for a box that is not wanted."""


class Inputs:
    """The run's sources, as the rows of a file name them."""

    def __init__(self, found: Discovery) -> None:
        self.sources = {source.name: source for source in found.sources}
        self._skipped = {file.source: file.reason for file in found.skipped}
        self.names = SourceNames([*self.sources, *self._skipped])
        self._sizes: dict[str, tuple[int, int]] = {}

    def named_by(self, row: Row) -> Source:
        """Refuses one that is unknown or cannot be read."""
        name = self.names.find(row.source)
        if name is None:
            raise row.error(self.names.unknown(row.source))
        try:
            if name in self._skipped:
                raise UnreadableMedia(self._skipped[name])
            self.first_size(self.sources[name])
        except UnreadableMedia as error:
            raise row.error(f"{name!r} was skipped ({error.reason}); mend it, or drop this row") from None
        return self.sources[name]

    def first_size(self, source: Source) -> tuple[int, int]:
        """One frame also tells whether a source can be read, because a source that gives any is kept."""
        if source.name not in self._sizes:
            frame = first_frame(source)
            self._sizes[source.name] = frame.width, frame.height
        return self._sizes[source.name]


def read_hints(path: str | Path, found: Discovery, several: bool = False) -> Labels:
    """Refuses all that can be known to be wrong before extraction, which may take hours.

    With `several`, a picture may have several rows, and they may have classes.
    """
    table, inputs = Table(path), Inputs(found)
    if not several:
        return _one_a_picture(table, inputs)
    entries = [entry_of(row, inputs.named_by(row).name) for row in table if not is_deleted(row)]
    check_class_column(table, entries)
    labels = consistent(entries)
    classes = {row.class_name for row in labels.rows if row.box}
    for row, place in entries:
        if row.box is None and len(classes) > 1 and row.class_name.strip() in classes:
            raise place.error(
                f"empty coordinates say that the picture has no object of any class, not only no "
                f"{row.class_name!r}; empty the class too, or drop this row"
            )
    return labels


def read_deleted(path: str | Path, found: Discovery) -> list[Hint]:
    """The rows that `read_hints` passes over: found boxes that the user deleted."""
    inputs = Inputs(found)
    return [entry_of(row, inputs.named_by(row).name).row for row in Table(path) if is_deleted(row)]


def is_deleted(row: Row) -> bool:
    """Only a word of coloc's own counts, since any column used to be free for the user's notes."""
    if row.cells.get(VERDICT, "").strip().casefold() != DELETED:
        return False
    if row.box() is None:
        raise row.error(f"a row that is {DELETED!r} needs the corners of the box to delete")
    return True


def entry_of(row: Row, source: str) -> Entry:
    box = row.box()
    hint = Hint(source, row.frame(), box, row.line, row.class_name, id=row.id() if box else None)
    return Entry(hint, Place.of(row.table.path, hint))


def check_class_column(table: Table, entries: Sequence[Entry]) -> None:
    """Speaks up where the classes may not be those that the user meant."""
    for column in ("class", "id"):
        if table.header.count(column) > 1:
            raise table.error(table.header_line, f"the header has more than one column {column}; keep one")
    if "class" not in table.header and (other := [c for c in table.header if c in MISTAKEN_FOR_CLASS]):
        warn(f"{table.path}: the column {other[0]!r} is not read; if it holds the classes, call it 'class'")
    if not table.is_unicode:
        for row, place in entries:
            if row.box and not row.class_name.strip().isascii():
                doubt = f"the file is not in Unicode, and the class was read as {row.class_name!r}"
                if not row.class_name.replace("\xa0", " ").isprintable():
                    raise place.error(f"{doubt}; save it as CSV UTF-8")
                warn(f"{place}: {doubt}; if that is wrong, save it as CSV UTF-8")
                break


def fit_to_pictures(labels: Labels, path: str | Path, sizes: Mapping[str, np.ndarray | Sequence]) -> Labels:
    """The labels cut to their pictures, given what only decoding tells: each frame's width and height."""
    fitted = []
    for hint in labels.rows:
        place, frames = Place.of(path, hint), sizes.get(hint.source, ())
        if not len(frames):
            raise place.error(f"{hint.source!r} was skipped; mend it, or drop this row")
        if hint.frame >= len(frames):
            raise place.error(past_the_end(hint.source, hint.frame, len(frames)))
        fitted.append(replace(hint, box=hint.box and clipped(hint.box, frames[hint.frame], place)))
    return Labels(fitted)


def clipped(box: Box, size: np.ndarray | Sequence, place: Place) -> Box:
    width, height = size
    inside = np.clip(box, 0, [width, height, width, height])
    if area(inside) < area(np.array(box)) / 2:
        raise place.error(f"the box lies mostly outside the {width} x {height} picture")
    if (inside[2:] - inside[:2] < 1 - 1e-6).any():
        raise place.error("the box is less than a pixel across; give pixels, not fractions, or drop it")
    return tuple(inside.astype(float).tolist())


def past_the_end(source: str, frame: int, frames: int) -> str:
    return f"frame {frame} is past the end of {source!r}, whose last frame is {frames - 1}"


def _one_a_picture(table: Table, inputs: Inputs) -> Labels:
    hints: dict[tuple[str, int], Hint] = {}
    classes = set()
    for row in filterfalse(is_deleted, table):
        hint = Hint(inputs.named_by(row).name, row.frame(), row.box(), row.line)
        first = hints.setdefault((hint.source, hint.frame), hint)
        if first.box != hint.box:
            cure = ", or add --all to box every instance" if first.box and hint.box else ""
            raise row.error(f"line {first.line} gives this picture another hint; keep one of the two{cure}")
        if hint.box:
            classes.add(row.class_name.strip())
    if len(classes - {""}) > 1:
        warn(f"{table.path} has several classes, which are taken as one; add --all to tell them apart")
    return Labels(hints.values())
