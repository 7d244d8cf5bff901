"""A YOLO set: a text file of boxes for each picture, and class names in data.yaml or classes.txt."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import yaml

from coloc.core.labels import Box
from coloc.files.entries import Place, warn
from coloc.files.examples.documents import read_lines, start_of
from coloc.files.examples.sets import (
    Annotated,
    Mark,
    PictureFolders,
    endings,
    files_under,
    is_file,
    is_folder,
    is_picture,
    swapped,
    written_path,
)
from coloc.files.examples.shapes import enclose_points

NAME_LISTS = ("classes.txt", "obj.names", "classes.names", "_darknet.labels")
SPLITS = ("train", "val", "valid", "test")
LABEL_LINE = re.compile(r"\s*\d+(\.0*)?([ \t]+[-+\d.,eE]+){4}")
MOST_OVERHANG = 0.5
"""A fraction further than this outside 0 to 1 is something else, such as pixels."""


@dataclass(frozen=True)
class Description:
    """What a data.yaml or a list of names says."""

    file: Path
    names: dict[int, str]
    settings: dict = field(default_factory=dict)


def yolo_yamls(files: Sequence[Path]) -> list[Path]:
    yamls = [file for file in files if file.suffix.lower() in (".yaml", ".yml")]
    usual = [file for file in yamls if file.stem in ("data", "dataset")]
    return usual or [file for file in yamls if re.search(r"(?m)^names\s*:", start_of(file))]


def is_label(file: Path) -> bool:
    """Whether it begins with a box."""
    return file.suffix.lower() == ".txt" and bool(LABEL_LINE.match(start_of(file)))


def read_yolo(path: Path) -> tuple[list[Annotated], list[Path]]:
    """From a data.yaml or a folder. Also gives the pictures that have no label file."""
    described = None if path.is_dir() else _read_yaml(path)
    root = path.parent if described else path
    files = list(dict.fromkeys(_listed_files(described) if described else [])) or _files_of(root)
    folders, describe, pictures = PictureFolders(), cache(_description_in), []
    for label in (file for file in files if file.suffix.lower() == ".txt"):
        beside = [*swapped(label.parent, ["labels"], ["images", "JPEGImages"]), label.parent]
        picture = folders.find(label, [*beside, label.parent.parent])
        if picture or is_label(label) or (label.stem not in SPLITS and not start_of(label).strip()):
            names = described or next(filter(None, map(describe, _up_to(root, label.parent))), None)
            marks = list(_marks(label, names))
            name = written_path(label.as_posix())
            pictures.append(Annotated(name, picture, Place(label), marks, in_fractions=True))
    used = {picture.file for picture in pictures}
    return pictures, [file for file in files if is_picture(file) and file not in used]


def _listed_files(described: Description) -> Iterator[Path]:
    """The pictures and label files of every split."""
    folder = described.file.parent
    roots = [folder / str(described.settings.get("path", "")), folder]
    for split in SPLITS:
        given = described.settings.get(split, [])
        for entry in map(str, given if isinstance(given, list) else [given]):
            if entry in ("", "null", "~"):
                continue
            places = [root / end for end in endings(written_path(entry)) for root in roots] or roots
            place = next((place for place in places if is_file(place) or is_folder(place)), None)
            if place is None:
                warn(f"{described.file}: {entry!r}, which it gives for {split}, does not exist")
            else:
                yield from _files_of(place) if is_folder(place) else _files_in_list(place, roots)


def _files_of(folder: Path) -> list[Path]:
    labels = filter(is_folder, swapped(folder, ["images"], ["labels"]))
    return [file for place in (folder, *labels) for file in files_under(place)]


def _files_in_list(listing: Path, roots: list[Path]) -> Iterator[Path]:
    for line in filter(None, map(str.strip, read_lines(listing))):
        places = [root / end for end in endings(written_path(line)) for root in (listing.parent, *roots)]
        for picture in sorted(places, key=lambda place: not is_file(place)):
            folders = [*swapped(picture.parent, ["images", "jpegimages"], ["labels"]), picture.parent]
            labels = [label for folder in folders if is_file(label := folder / f"{picture.stem}.txt")]
            if labels or is_file(picture):
                yield labels[0] if labels else picture
                break
        else:
            warn(f"{listing}: {line!r} is left out, since it does not exist")


def _up_to(root: Path, folder: Path) -> list[Path]:
    """The folders whose class names may apply, nearest first. The root may be only a set's labels."""
    top = next((above.parent for above in (root, root.parent) if above.name in ("labels", "images")), root)
    return [above for above in (folder, *folder.parents) if above.is_relative_to(top)]


def _description_in(folder: Path) -> Description | None:
    if is_file(folder / "data.yaml"):
        return _read_yaml(folder / "data.yaml")
    listing = next(filter(is_file, (folder / name for name in NAME_LISTS)), None)
    return Description(listing, dict(enumerate(read_lines(listing)))) if listing else None


def _read_yaml(file: Path) -> Description:
    try:  # The base loader keeps 007, 1.0 and no as text.
        settings = yaml.load("\n".join(read_lines(file)), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = Place(file, f"line {mark.line + 1}" if mark else "")
        raise place.error("this is not YAML; mend it, or export the set again") from error
    names = settings.get("names") if isinstance(settings, dict) else None
    if isinstance(names, list):
        names = {str(number): name for number, name in enumerate(names)}
    if not (isinstance(names, dict) and all(k.isdecimal() and isinstance(v, str) for k, v in names.items())):
        raise Place(file).error("it needs the list of classes, such as  names: [cat, dog]")
    return Description(file, {int(number): name for number, name in names.items()}, settings)


def _marks(label: Path, described: Description | None) -> Iterator[Mark]:
    has_keypoints = bool(described and "kpt_shape" in described.settings)
    for line, text in enumerate(read_lines(label), 1):
        if not text.strip():
            continue
        place = Place(label, f"line {line}")
        try:
            kind, *numbers = (float(word.replace(",", ".")) for word in text.split())
        except ValueError:
            raise place.error("a line must hold only numbers: class, centre x and y, width, height") from None
        if not (kind >= 0 and kind.is_integer()):
            raise place.error(f"the class is {kind:g}; it must be a whole number from 0")
        name = described.names.get(int(kind), "") if described else str(int(kind))
        if described and not name.strip():
            raise place.error(f"class {kind:g} has no name in {described.file}; add it, or correct the line")
        yield Mark(_box(numbers[:4] if has_keypoints or len(numbers) == 5 else numbers, place), name, place)


def _box(numbers: list[float], place: Place) -> Box:
    """From a centre and a size, or from the points of a polygon."""
    if len(numbers) < 4 or len(numbers) % 2:
        raise place.error("after the class, give centre x and y, width and height, or a polygon's points")
    if not all(math.isfinite(number) and abs(number - 0.5) <= 0.5 + MOST_OVERHANG for number in numbers):
        raise place.error("the numbers must be fractions of the picture, from 0 to 1, not pixels")
    if len(numbers) > 4:
        return enclose_points(numbers)
    x, y, width, height = numbers
    if min(width, height) <= 0:
        raise place.error("the width and the height must be above 0")
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2
