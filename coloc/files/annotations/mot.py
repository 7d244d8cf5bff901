"""The two files of a MOTChallenge sequence: gt.txt and seqinfo.ini (Milan et al. 2016, "MOT16")."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from coloc.core.errors import InputError
from coloc.core.labels import Box
from coloc.files.spreadsheets.encodings import wide_encoding
from coloc.files.spreadsheets.reading import MAYBE_THOUSANDS, NUMBER

DISTRACTOR = 8
"""TrackEval forgives a tracker's box on a true box of this class. The flag alone makes it a false alarm."""
MOT_CLASSES = (
    "pedestrian",
    "person on vehicle",
    "car",
    "bicycle",
    "motorbike",
    "non motorized vehicle",
    "static person",
    "distractor",
    "occluder",
    "occluder on the ground",
    "occluder full",
    "reflection",
    "crowd",
)

_COLUMNS = "frame, id, left, top, width, height"
_WITH_CLASSES = (8, 9)
"""The columns from MOT16 on. MOT15 has ten, of which the last three are a place in the world."""
_SNIFFED = 4096


class MotRow(NamedTuple):
    line: int
    frame: int
    """From 0, as are the pixels of `box`."""
    id: int
    box: Box
    is_flagged: bool
    """As one to ignore."""
    class_number: int | None


def is_mot(file: Path) -> bool:
    """Whether the file has rows of numbers alone, where a truth CSV file has a column of sources."""
    try:
        lines = read_lines(file, _SNIFFED)
    except InputError:
        return False
    first = next((cells for _, cells, _ in _records(lines)), [])
    if "source" in map(str.casefold, first):
        return False
    are_numbers = all(NUMBER.fullmatch(cell.replace(",", ".")) for cell in first)
    return file.name.lower() == "gt.txt" or (len(first) >= 6 and are_numbers)


def read_rows(file: Path) -> list[MotRow]:
    rows, seen, columns = [], dict[tuple[int, int], int](), 0
    for line, cells, has_semicolons in _records(read_lines(file)):
        columns = columns or len(cells)
        try:
            row = _row(line, [_with_point(cell) for cell in cells] if has_semicolons else cells, columns)
        except ValueError as problem:
            raise InputError(f"{file}, line {line}: {problem}") from None
        if (first := seen.setdefault((row.frame, row.id), line)) != line:
            raise InputError(
                f"{file}, line {line}: frame {row.frame + 1} has the id {row.id} on line {first} too; "
                "give each object an id of its own"
            )
        rows.append(row)
    return rows


def read_information(file: Path) -> dict[str, int]:
    """Those of seqLength, imWidth and imHeight that the file gives. None need be there, nor the file."""
    keys, information = {key.casefold(): key for key in ("seqLength", "imWidth", "imHeight")}, {}
    for line in read_lines(file) if file.is_file() else []:
        written, _, value = (part.strip() for part in line.replace(":", "=").partition("="))
        if key := keys.get(written.casefold()):
            if not (value.isdecimal() and int(value)):
                raise InputError(f"{file}: {key} is {value!r}; it must be a whole number from 1")
            information[key] = int(value)
    return information


def read_lines(file: Path, most_bytes: int = -1) -> list[str]:
    try:
        with file.open("rb") as opened:
            content = opened.read(most_bytes)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    return content.decode(wide_encoding(content) or "utf-8-sig", errors="replace").splitlines()


def _records(lines: list[str]) -> Iterator[tuple[int, list[str], bool]]:
    """The cells of each line that is not blank, a comment or a header, and whether semicolons part them."""
    for number, line in enumerate(lines, start=1):
        line = line.replace('"', "").rstrip(",;\x1a \t\xa0").strip()
        delimiter = next((mark for mark in ";\t," if mark in line), None)
        if line and not re.match(r"#|\W*frame\D*$", line, re.IGNORECASE):
            yield number, [cell.strip() for cell in line.split(delimiter)], delimiter == ";"


def _with_point(cell: str) -> str:
    """Semicolons go with decimal commas."""
    if "." in cell and MAYBE_THOUSANDS.fullmatch(cell):
        raise ValueError(
            f"the point in {cell} may group thousands; save the file with commas between its cells"
        )
    return cell.replace(",", ".")


def _row(line: int, cells: list[str], columns: int) -> MotRow:
    if len(cells) < 6:
        raise ValueError(f"a MOT row starts with six numbers: {_COLUMNS}")
    if len(cells) != columns:
        raise ValueError(
            f"it has {len(cells)} cells, and the first row has {columns}; give all rows the same"
        )
    for cell in cells[:8]:
        if not NUMBER.fullmatch(cell) or math.isinf(float(cell)):
            raise ValueError(f"{cell!r} is not a number")
    frame, identity, left, top, width, height, flag, kind, *_ = *map(float, cells[:8]), 1.0, 1.0
    if not (frame >= 1 and frame.is_integer()):
        raise ValueError(f"the frame is {cells[0]}; MOT counts frames in whole numbers from 1")
    if not (identity >= 0 and identity.is_integer()):
        raise ValueError(f"the id is {cells[1]}; it must be a whole number from 0. Name gt.txt, not det.txt")
    if min(width, height) < 0:
        raise ValueError(f"the box has a negative size; the columns are {_COLUMNS}")
    if not flag.is_integer():
        raise ValueError(
            f"the seventh cell is {cells[6]}, like a tracker's score; truth has 1, or 0 to ignore"
        )
    has_class = columns in _WITH_CLASSES and kind != -1
    if has_class and not kind.is_integer():
        raise ValueError(f"the class is {cells[7]}; it must be a whole number")
    box = left - 1, top - 1, left - 1 + width, top - 1 + height
    return MotRow(line, int(frame) - 1, int(identity), box, flag == 0, int(kind) if has_class else None)
