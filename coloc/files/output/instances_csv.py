"""instances.csv: one row for each object in each photo and each decoded frame."""

import math
import warnings
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from coloc.core.detections import UNNAMED, Detections
from coloc.core.errors import InputWarning
from coloc.core.instances import Instances
from coloc.core.track import Part, Track, parts_of
from coloc.files.output.boxes_csv import picture_of
from coloc.files.output.folder import write_durably
from coloc.files.spreadsheets import (
    INSTANCES_COLUMNS,
    LABEL_COLUMNS,
    Row,
    SourceNames,
    Table,
    name_cell,
    number_cell,
)
from coloc.media.naming import some_of

HEADER = ",".join(INSTANCES_COLUMNS) + "\n"


def write_instances(tracks: Sequence[Track], path: Path) -> None:
    rows = (instance_lines(track.source, part) for track in tracks for part in parts_of(track))
    write_durably(path, chain([HEADER], chain.from_iterable(rows)))


def instance_lines(source: str, part: Part) -> Iterator[str]:
    assert part.instances is not None
    frames, found = part.instances.frames, part.instances.found
    source, classes = name_cell(source), list(map(name_cell, found.class_names))
    within = frames - part.frames.start
    table = np.column_stack([part.times[within], found.xyxy, found.scores, part.sizes[within]])
    for frame, identity, kind, numbers in zip(frames, found.ids, found.classes, table, strict=True):
        time, *others = map(number_cell, numbers.tolist())
        yield f"{source},{frame},{time},{identity},{classes[kind]},{','.join(others)}\n"


def with_instances(tracks: Sequence[Track], path: Path, class_names: Sequence[str]) -> list[Track]:
    """The tracks with the file's instances, and the best of each frame as its box. Rows come in any order."""
    frames = {track.source: len(track) for track in tracks}
    sources, classes = SourceNames(frames), _Classes(class_names)
    numbers = {source: array("d") for source in frames}
    table = Table(path, (*LABEL_COLUMNS, "id", "class", "score"))
    for row in table:
        source, frame = picture_of(row, sources, frames)
        if box := row.box():
            numbers[source].extend([row.line, frame, _identity(row), classes.index(row), _score(row), *box])

    rows = {source: np.frombuffer(flat).reshape(-1, 9) for source, flat in numbers.items()}
    names = classes.names
    if added := names[len(class_names) :] if class_names else []:
        warnings.warn(
            f"{path} has classes that the run had not: {some_of(list(map(repr, added)))}. "
            "If a spreadsheet changed a name, correct it, and format that column as text.",
            InputWarning,
            stacklevel=2,
        )
    if added and names[0] == UNNAMED and all(each[:, 3].all() for each in rows.values()):
        names = names[1:]  # The user has named it.
        for each in rows.values():
            each[:, 3] -= 1
    return [_filled(track, rows[track.source], tuple(names) or (UNNAMED,), table) for track in tracks]


class _Classes:
    """Numbers the class names, which may have been through a spreadsheet. New ones go last."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names, self.known = list(names), SourceNames(names)

    def index(self, row: Row) -> int:
        written = row.class_name
        if not written.strip():
            if len(self.known.names) > 1:
                raise row.error(f"the class is empty; give one of {some_of(self.names)}")
            written = next(iter(self.known.names), UNNAMED)
        name = self.known.find(written) or written.strip()
        if name not in self.names:
            self.names.append(name)
        return self.names.index(name)


def _identity(row: Row) -> float:
    if "id" not in row.cells:
        raise row.error("this is a row of boxes.csv; give it an id and a class")
    identity = row.id()
    return math.nan if identity is None else identity


def _score(row: Row) -> float:
    score = row.number("score")
    if score < 0 or score > 1:
        raise row.error(f"score is {row.cells['score']!r}; it must be from 0 to 1")
    return 1 if math.isnan(score) else score


def _filled(track: Track, rows: np.ndarray, class_names: tuple[str, ...], table: Table) -> Track:
    """`rows` are line, frame, id, class, score and box."""
    rows = rows[np.lexsort((rows[:, 2], rows[:, 1]))]
    lines, frames, ids, classes, scores = rows[:, :5].T
    new = np.isnan(ids)
    ids[new] = ids[~new].max(initial=0) + 1 + np.arange(new.sum())
    if len(repeats := np.flatnonzero((np.diff(frames) == 0) & (np.diff(ids) == 0))):
        at = repeats[0]
        raise table.error(
            int(lines[at + 1]),
            f"line {lines[at]:.0f} has the id {ids[at]:.0f} in this picture already; "
            "delete one of the two rows, or empty its id",
        )
    instances = Instances(frames, Detections(rows[:, 5:], scores, classes, ids, class_names))
    boxes, best_scores = instances.best(len(track))
    return replace(track, boxes=boxes, scores=best_scores, instances=instances)
