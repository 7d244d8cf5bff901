"""Examples in a CSV file."""

from dataclasses import replace
from functools import cache
from itertools import filterfalse
from pathlib import Path

import numpy as np

from coloc.files.annotations.notes import Notes
from coloc.files.annotations.sizes import fitted
from coloc.files.entries import Entry, warn
from coloc.files.examples.pictures import ExampleSources, Picture
from coloc.files.examples.sets import is_file, is_folder, written_path
from coloc.files.hints import Inputs, check_class_column, entry_of, is_deleted, past_the_end
from coloc.files.spreadsheets import Row, Table
from coloc.media import Discovery, Source, UnreadableMedia, ignore_warning, read_frames


def table_entries(path: Path, found: Discovery, sources: ExampleSources, notes: Notes) -> list[Entry]:
    table, inputs, all_sizes = Table(path), Inputs(found), cache(_all_sizes)
    located: dict[str, Picture] = {}
    entries = []
    for row in filterfalse(is_deleted, table):
        if row.source not in located:
            located[row.source] = _locate(row, inputs, sources)
        source, start = located[row.source]
        hint, place = entry_of(row, source.name)
        if hint.frame and source.kind == "frames" and not _names_whole(row, source, inputs):
            raise row.error(past_the_end(row.source, hint.frame, 1))
        box, frame, stated = hint.box, start + hint.frame, row.picture_size()
        if box and stated and stated != (size := inputs.first_size(source)):
            if frame:  # A clip may change its size, which only decoding it all tells.
                if frame >= len(all_sizes(source)):
                    raise row.error(past_the_end(source.name, frame, len(all_sizes(source))))
                size = all_sizes(source)[frame]
            [box] = fitted([box], stated, np.array(size), str(place), notes)
        entries.append(Entry(replace(hint, frame=frame, box=box, complete=True), place))
    check_class_column(table, entries)
    return entries


def _locate(row: Row, inputs: Inputs, sources: ExampleSources) -> Picture:
    """An input of that name, or else what the name leads to from the file's own folder."""
    beside = _beside(row)
    if inputs.names.find(row.source) or not (is_file(beside) or is_folder(beside)):
        source = inputs.named_by(row)
        if is_file(beside) and is_file(source.path) and not sources.same_bytes(beside, source.path):
            warn(
                f"{row.table.path}, line {row.line}: {row.source!r} is taken to be the input {source.path}, "
                f"and not {beside}; if you meant that one, write its full path"
            )
        return source, 0
    try:
        source, start = sources.locate(beside)
        inputs.first_size(source)
    except UnreadableMedia as error:
        raise row.error(f"{beside} cannot be used ({error.reason}); mend it, or drop this row") from None
    return source, start


def _beside(row: Row) -> Path:
    return row.table.path.absolute().parent / written_path(row.source.strip())


def _names_whole(row: Row, source: Source, inputs: Inputs) -> bool:
    """Whether the row names a folder of frames, and not one of its pictures."""
    return inputs.names.find(row.source) == source.name or is_folder(_beside(row))


def _all_sizes(source: Source) -> list[tuple[int, int]]:
    return [(frame.width, frame.height) for frame in read_frames(source, ignore_warning)]
