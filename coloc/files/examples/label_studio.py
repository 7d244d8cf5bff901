"""Label Studio's JSON and JSON-MIN: tasks with a picture each, and annotations or predictions of it."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import parse_qs, unquote

import numpy as np

from coloc.core.labels import Box
from coloc.files.entries import Place, warn
from coloc.files.examples.documents import read_json, start_of
from coloc.files.examples.sets import (
    Annotated,
    Mark,
    endings,
    is_file,
    is_picture,
    stated_size,
    warn_of_shapes,
    written_path,
)
from coloc.files.examples.shapes import enclose_ellipse, enclose_points, enclose_rectangle, numbers

LABEL_KEYS = ("rectanglelabels", "polygonlabels", "ellipselabels", "labels")
UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
"""Label Studio puts this before the name of a file that was uploaded to it."""


class Task(NamedTuple):
    data: dict
    regions: list[dict] | None
    """None if it was skipped, or has not been looked at."""
    is_annotated: bool
    place: Place


def is_label_studio(file: Path) -> bool:
    """Judged by its words and not by parsing, so that a damaged one is not passed over."""
    if file.suffix.lower() != ".json" or not start_of(file).lstrip().startswith(("[", "{")):
        return False
    words = rb'"(from_name|annotation_id)"\s*:|"(annotations|predictions)"\s*:\s*\[\s*\{[^{}\[]*"result"\s*:'
    return bool(re.search(words, file.read_bytes().replace(b"\0", b"")))


def read_label_studio(files: Sequence[Path]) -> list[Annotated]:
    """Predictions count only where nobody has annotated anything: beside checked work they are guesses."""
    tasks = [task for file in files for task in _tasks(file)]
    annotated = any(task.is_annotated for task in tasks)
    pictures, left_out = [], set()
    for task in tasks:
        if task.regions is not None and task.is_annotated == annotated:
            pictures.append(_picture(task, task.regions))
        else:
            left_out.add(_address(task))
    if left_out := left_out - {_address(task) for task in tasks if task.is_annotated}:
        warn(f"{files[0]}: tasks that nobody has annotated are left out: {len(left_out)}")
    warn_of_shapes(files[0], {kind for task in tasks for kind in _other_shapes(task.regions or [])})
    return pictures


def _tasks(file: Path) -> Iterator[Task]:
    document = read_json(file)
    for number, task in enumerate(document if isinstance(document, list) else [document], 1):
        if not isinstance(task, dict):
            raise Place(file, f"task number {number}").error("this is no task; export the project as JSON")
        place = Place(file, f"task {task['id']}" if "id" in task else f"task number {number}")
        if not isinstance(task.get("data"), dict):  # JSON-MIN has the regions' values beside the data.
            values = [value for listed in task.values() for value in _dicts(listed)]
            is_annotated = "annotation_id" in task
            regions = [value | {"id": at, "value": value} for at, value in enumerate(values)]
            yield Task(task, regions if is_annotated else None, is_annotated, place)
            continue
        done = [each for each in _dicts(task.get("annotations")) if not each.get("was_cancelled")]
        done.sort(key=lambda each: (bool(each.get("ground_truth")), str(each.get("updated_at") or "")))
        offered = done or _dicts(task.get("predictions"))
        yield Task(task["data"], _dicts(offered[-1].get("result")) if offered else None, bool(done), place)


def _dicts(listed: Any) -> list[dict]:
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def _address(task: Task) -> PurePosixPath:
    """The picture's path, from its address. Nothing is fetched."""
    texts = [text for text in (task.data.get("image"), *task.data.values()) if isinstance(text, str)]
    for path, _, query in (text.partition("?") for text in texts):
        name = written_path(parse_qs(query).get("d", [unquote(path)])[0])
        if is_picture(Path(name.name)):
            return name
    raise task.place.error("its data names no picture file; label pictures, and not a video, in Label Studio")


def _picture(task: Task, regions: list[dict]) -> Annotated:
    address, folder = _address(task), Path(str(task.place.file)).parent
    name = address.with_name(UPLOAD_PREFIX.sub("", address.name)) if "upload" in address.parts else address
    places = (
        folder / sub / end for each in (address, name) for end in endings(each) for sub in ("", "images")
    )
    picture = Annotated(name, next(filter(is_file, places), None), task.place)
    sizes = (stated_size(each.get("original_width"), each.get("original_height")) for each in regions)
    picture.drawn_on = next(filter(None, sizes), None)
    picture.in_fractions = picture.drawn_on is None

    merged: dict[str, dict] = {}  # A shape and its label may be two results with one id.
    for number, region in enumerate(regions):
        value = region["value"] if isinstance(region.get("value"), dict) else {}
        key = str(region.get("id", f"number {number + 1}"))
        if key in merged and _outline(merged[key]) != _outline(merged[key] | value):
            key = f"number {number + 1}"
        merged[key] = merged.get(key, {}) | value | ({"meta": region["meta"]} if "meta" in region else {})
    for key, value in merged.items():
        if _outline(value):
            place = Place(task.place.file, f"{task.place.part}, region {key}")
            picture.marks.append(
                Mark(_box(value, picture.drawn_on, place), _class(value, place), place, _id(value))
            )
    return picture


def _outline(value: dict) -> dict:
    """Empty unless it encloses something. A key point has a width, but no height."""
    keys = [key for key in ("x", "y", "width", "height", "radiusX", "radiusY", "points") if key in value]
    return {key: value[key] for key in keys} if {"height", "radiusX", "points"} & {*keys} else {}


def _other_shapes(regions: list[dict]) -> Iterator[str]:
    values = (each["value"] for each in regions if isinstance(each.get("value"), dict))
    for value in values:
        if "rle" in value or ("x" in value and not _outline(value)):
            yield "brush" if "rle" in value else "keypoint"


def _box(value: dict, size: tuple[float, float] | None, place: Place) -> Box:
    """In pixels of `size`, or in fractions without one."""
    [angle] = numbers([value.get("rotation")]) or [0]
    if angle and not size:
        raise place.error("it is rotated, but has no original_width and original_height; give them")

    def scaled(percentages: list) -> list[float]:
        given = numbers(percentages)
        pairs = np.reshape(given[: len(given) // 2 * 2], (-1, 2)) * (size or 1) / 100
        return (pairs.round(2) if size else pairs).ravel().tolist()

    if "points" in value:
        pairs = value["points"] if isinstance(value["points"], list) else []
        points = scaled([number for pair in pairs if isinstance(pair, list) for number in pair])
        if len(points) == 2 * len(pairs) >= 6:
            return enclose_points(points)
    elif "radiusX" in value:
        if ellipse := scaled([value.get(key) for key in ("x", "y", "radiusX", "radiusY")]):
            x, y, across, down = ellipse
            return enclose_ellipse(x, y, across, down, angle)
    elif rectangle := scaled([value.get(key) for key in ("x", "y", "width", "height")]):
        x, y, width, height = rectangle
        if min(width, height) > 0:
            return enclose_rectangle((x, y, x + width, y + height), angle, pivot=(x, y))
    raise place.error(f"{_outline(value)} encloses nothing; correct it, or delete it")


def _class(value: dict, place: Place) -> str:
    names = next((value[key] for key in LABEL_KEYS if value.get(key)), [""])
    if not (isinstance(names, list) and len(names) == 1):
        raise place.error(f"its labels are {names!r}; give it a list of just one")
    return str(names[0])


def _id(value: dict) -> int | None:
    """From a note such as "id 7", which coloc's export puts on the boxes of a clip."""
    note = re.search(r"\bid (\d{1,18})\b", str(value.get("meta")))
    return int(note[1]) if note else None
