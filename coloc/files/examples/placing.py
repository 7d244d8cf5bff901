"""Puts the boxes of a set on its pictures, in upright pixels."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from PIL import ExifTags

from coloc.core.errors import InputError
from coloc.core.labels import Hint
from coloc.files.annotations.notes import Notes
from coloc.files.annotations.sizes import fitted
from coloc.files.entries import Entry
from coloc.files.examples.pictures import ExampleSources
from coloc.files.examples.sets import Annotated
from coloc.files.hints import clipped
from coloc.media import UnreadableMedia
from coloc.media.naming import some_of
from coloc.media.pictures.photos import open_picture
from coloc.runtime.progress import progress_bar


def set_entries(path: Path, pictures: list[Annotated], sources: ExampleSources, notes: Notes) -> list[Entry]:
    _find_among_inputs(pictures, sources)
    if pictures and not any(picture.file for picture in pictures):
        raise InputError(
            f"{path}: none of its pictures is in the set's folders or among the inputs "
            f"({some_of(sorted({picture.name.name for picture in pictures}))}); put them beside their labels"
        )
    sources.reserve([picture.file for picture in pictures if picture.file and picture.frame is None])
    pictures = _each_once(pictures)
    entries: list[Entry] = []
    for picture in progress_bar("Reading examples", pictures, len(pictures)):
        if picture.file is None:
            notes.remark("Left out, since the picture is missing", f"{picture.name.name} ({picture.place})")
            continue
        try:
            entries += _entries(picture, picture.file, sources, notes)
        except UnreadableMedia as error:
            notes.remark("Left out, since the picture cannot be read", f"{picture.file} ({error.reason})")
    empty = sum(entry.row.box is None for entry in entries)
    if len(pictures) / 2 < empty < len(entries):
        notes.add(
            f"{empty} of its {len(pictures)} pictures have no box, and are taken to show no object. "
            "If they are only not labelled yet, take them out of the set"
        )
    return entries


def _find_among_inputs(pictures: Sequence[Annotated], sources: ExampleSources) -> None:
    """Many tools export the labels alone, and none exports a video."""
    is_bare, clip_called = not any(picture.file for picture in pictures), cache(sources.clip_called)
    for picture in pictures:
        if picture.frame is not None:
            picture.file = picture.file or clip_called(picture.name)
        elif is_bare:
            picture.file = sources.input_called(picture.name)


def _each_once(pictures: Sequence[Annotated]) -> list[Annotated]:
    """A set may list a picture twice, as coloc's own COCO export does, if it says the same both times."""
    first: dict[object, Annotated] = {}
    for picture in pictures:
        which = picture.file.resolve() if picture.file else picture.name
        other = first.setdefault((which, picture.frame), picture)
        if picture.file and {mark[:2] for mark in picture.marks} != {mark[:2] for mark in other.marks}:
            raise picture.place.error(
                f"{other.place} gives {picture.file.name} other boxes; "
                "remove one of the two, or name the one file to read"
            )
    return list(first.values())


def _entries(picture: Annotated, file: Path, sources: ExampleSources, notes: Notes) -> Iterator[Entry]:
    if picture.has_crowd:
        notes.remark("Used only as hints, since they have a crowd or a box to ignore", file.name)
        if not picture.marks:
            return
    size = np.array(sources.size(file) if picture.frame is None else sources.clip_size(file))
    boxes = [mark.box for mark in picture.marks]
    if picture.in_fractions:
        boxes = [tuple((np.tile(size, 2) * box).round(2).tolist()) for box in boxes]
    boxes = fitted(boxes, picture.drawn_on, size, str(picture.place), notes)
    if boxes and picture.frame is None and _may_be_drawn_unturned(picture, file):
        notes.remark("Turned by their EXIF tag; the boxes are taken to be on the upright picture", file.name)
    source, frame = sources.locate(file)
    frame += picture.frame or 0
    for box, (_, name, place, id) in zip(boxes, picture.marks, strict=True):
        yield Entry(
            Hint(source.name, frame, clipped(box, size, place), 0, name, not picture.has_crowd, id), place
        )
    if not boxes:
        yield Entry(Hint(source.name, frame, None, 0, complete=True), picture.place)


def _may_be_drawn_unturned(picture: Annotated, file: Path) -> bool:
    """A stated size settles it only for a quarter turn of a picture that is not square."""
    tag = None
    with suppress(UnreadableMedia), open_picture(file) as image:
        tag = image.getexif().get(ExifTags.Base.Orientation)
    is_settled = picture.drawn_on and abs(picture.drawn_on[0] / picture.drawn_on[1] - 1) > 0.05
    return tag in (2, 3, 4) or (tag in (5, 6, 7, 8) and not is_settled)
