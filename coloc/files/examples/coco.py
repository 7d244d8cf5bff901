"""A COCO set: JSON files of images, categories and annotations."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from coloc.core.labels import Box
from coloc.files.entries import Place
from coloc.files.examples.documents import read_json
from coloc.files.examples.sets import Annotated, Mark, endings, is_file, stated_size, written_path
from coloc.files.examples.shapes import enclose_points, enclose_rectangle, numbers

OTHER_TASKS = ("captions_", "person_keypoints_", "panoptic_", "stuff_", "image_info_", "labels_")


def coco_files(files: Sequence[Path]) -> list[Path]:
    """Judged by their words and not by parsing, so that a damaged one is not passed over."""
    found = [file for file in files if file.suffix.lower() == ".json" and _has_coco_words(file)]
    return [file for file in found if not file.name.startswith(OTHER_TASKS)] or found


def read_coco(file: Path) -> list[Annotated]:
    document = read_json(file)
    classes = {key: _class_name(entry, place) for key, entry, place in _by_id(document, "categories", file)}
    folders = _picture_folders(file)
    pictures = {
        key: _picture(entry, place, folders) for key, entry, place in _by_id(document, "images", file)
    }
    for number, entry in enumerate(_listed(document, "annotations", file), 1):
        place = Place(file, f"annotation {entry['id']}" if "id" in entry else f"annotation number {number}")
        for key, known, listing in (("image_id", pictures, "images"), ("category_id", classes, "categories")):
            if str(entry.get(key)) not in known:
                raise place.error(f"its {key} {entry.get(key)!r} is not among the {listing}; correct it")
        picture = pictures[str(entry["image_id"])]
        if any(entry.get(flag) in (1, "1") for flag in ("iscrowd", "ignore")):
            picture.has_crowd = True
        else:
            picture.marks.append(Mark(_box(entry, place), classes[str(entry["category_id"])], place))
    return list(pictures.values())


def _has_coco_words(file: Path) -> bool:
    content = file.read_bytes().replace(b"\0", b"")
    return bool(re.search(rb'"images"\s*:\s*\[', content)) and b'"file_name"' in content


def _listed(document: Any, key: str, file: Path) -> list[dict]:
    entries = document.get(key) if isinstance(document, dict) else None
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise Place(file).error(f"it has no list of {key}, so it is not a COCO set; export it as COCO")
    return entries


def _by_id(document: Any, key: str, file: Path) -> Iterator[tuple[str, dict, Place]]:
    """Ids are compared as text, since some tools write 7 in one list and "7" in another."""
    seen: dict[str, dict] = {}
    for number, entry in enumerate(_listed(document, key, file), 1):
        if "id" not in entry:
            raise Place(file).error(f"number {number} of the {key} has no id; give it one")
        place = Place(file, f"{'image' if key == 'images' else 'category'} {entry['id']}")
        if seen.setdefault(str(entry["id"]), entry) != entry:
            raise place.error(f"two {key} have this id; give each its own")
        yield str(entry["id"]), entry, place


def _class_name(entry: dict, place: Place) -> str:
    name = entry.get("name")
    if not isinstance(name, str | int | float):
        raise place.error("it has no name; give it one")
    return name if isinstance(name, str) else json.dumps(name)


def _picture_folders(file: Path) -> list[Path]:
    """As COCO itself, CVAT, Roboflow, Label Studio and FiftyOne lay them out."""
    split, folder = file.stem.removeprefix("instances_"), file.parent
    roots = [folder, folder.parent] if folder.name.lower().startswith(("ann", "label")) else [folder]
    return [root / below for below in (f"images/{split}", split, "images", "", "data") for root in roots]


def _picture(entry: dict, place: Place, folders: list[Path]) -> Annotated:
    written = entry.get("file_name")
    if not (isinstance(written, str) and (name := written_path(written)).name):
        raise place.error("it has no file_name; give it one")
    file = next(filter(is_file, (folder / end for end in endings(name) for folder in folders)), None)
    return Annotated(name, file, place, drawn_on=stated_size(entry.get("width"), entry.get("height")))


def _box(entry: dict, place: Place) -> Box:
    written = entry.get("bbox")
    if not written and (outline := _outline(entry.get("segmentation"))):
        return enclose_points(outline)
    bbox = numbers(written)
    if len(bbox) != 4 or min(bbox[2:]) <= 0:
        raise place.error(f"its bbox is {written!r}; it must be left, top, and a width and height above 0")
    x, y, width, height = bbox
    attributes = entry.get("attributes")  # CVAT writes the box as it was before it was turned.
    turn = numbers([attributes.get("rotation")]) if isinstance(attributes, dict) else []
    return enclose_rectangle((x, y, x + width, y + height), turn[0] if turn else 0)


def _outline(segmentation: Any) -> list[float]:
    """The points of all its polygons, as x, y, x, y."""
    polygons = list(map(numbers, segmentation)) if isinstance(segmentation, list) else []
    if any(len(polygon) < 6 or len(polygon) % 2 for polygon in polygons):
        return []
    return [number for polygon in polygons for number in polygon]
