"""boxes.csv: one row for each photo and each decoded frame."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from coloc.core.errors import InputError
from coloc.core.own_files import RECORD
from coloc.core.track import Track, parts_of
from coloc.files.output.folder import write_durably
from coloc.files.spreadsheets import BOXES_COLUMNS, Row, SourceNames, Table, name_cell, number_cell


def write_boxes(tracks: Sequence[Track], path: Path) -> None:
    write_durably(path, _lines(tracks))


def _lines(tracks: Sequence[Track]) -> Iterator[str]:
    yield ",".join(BOXES_COLUMNS) + "\n"
    for track in tracks:
        source = name_cell(track.source)
        for part in parts_of(track):
            table = np.column_stack([part.times, part.boxes, part.scores, part.sizes])
            for frame, numbers in zip(part.frames, table, strict=True):
                yield f"{source},{frame},{','.join(map(number_cell, numbers.tolist()))}\n"


def read_boxes(path: Path, frames: dict[str, int]) -> dict[str, np.ndarray]:
    """For each source, given its number of frames, the columns from `time` on. Rows may come in any order."""
    names = SourceNames(frames)
    tables = {source: np.zeros((count, 8)) for source, count in frames.items()}
    for row in Table(path, BOXES_COLUMNS):
        source, frame = picture_of(row, names, frames)
        if tables[source][frame, -1]:
            raise row.error(f"frame {frame} of {source!r} has a row already; delete one of the two")
        time, score, width, height = map(row.number, ("time", "score", "width", "height"))
        if not (0 <= score <= 1 and width >= 1 and height >= 1):
            raise row.error("a row needs a score from 0 to 1, a width and a height")
        tables[source][frame] = time, *(row.box() or [math.nan] * 4), score, width, height
    for source, table in tables.items():
        if not table[:, -1].all():
            raise InputError(
                f"{path} is incomplete: it has no row for frame {table[:, -1].argmin()} of {source!r}. "
                "Restore the file, or run coloc again. To drop a box, keep its row and empty its coordinates."
            )
    return tables


def picture_of(row: Row, names: SourceNames, frames: Mapping[str, int]) -> tuple[str, int]:
    """The row's source and frame, which must be among the run's."""
    source, frame = names.find(row.source), row.frame()
    if source is None or frame >= frames[source]:
        raise row.error(f"{RECORD} knows no frame {frame} of {row.source!r}; are both files from one run?")
    return source, frame
