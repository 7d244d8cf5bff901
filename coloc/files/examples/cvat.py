"""CVAT's own XML, version 1.1: shapes on images, or tracks through the frames of one task."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np

from coloc.core.labels import Box
from coloc.files.entries import Place
from coloc.files.examples.documents import read_xml, start_of
from coloc.files.examples.sets import (
    Annotated,
    Mark,
    PictureFolders,
    frame_pictures,
    is_file,
    stated_size,
    warn_of_shapes,
    written_path,
)
from coloc.files.examples.shapes import enclose_ellipse, enclose_points, enclose_rectangle, numbers

MEASURES = {
    "box": ("xtl", "ytl", "xbr", "ybr"),
    "ellipse": ("cx", "cy", "rx", "ry"),
    "mask": ("left", "top", "width", "height"),
    "polygon": ("points",),
}
"""The shapes that enclose something, and the attributes that say where."""
MOST_FRAMES = 10**6


def is_cvat(file: Path) -> bool:
    """Judged by its words and not by parsing, so that a damaged one is not passed over."""
    return file.suffix.lower() == ".xml" and bool(
        re.search(r"<annotations[^>]*>\s*<(version|meta|image|track)\b", start_of(file))
    )


def read_cvat(file: Path) -> list[Annotated]:
    root = read_xml(file)
    shapes = [*root.iterfind("image/*"), *root.iterfind("track/*")]
    warn_of_shapes(file, {shape.tag for shape in shapes} - MEASURES.keys())
    if root.find("track") is None and root.find("image") is not None:
        return list(_images(root, file))
    if root.find("meta/project") is not None:
        raise Place(file).error(
            "it has the tracks of a whole project; export each task by itself, or choose CVAT for images"
        )
    span = _span(root, file)
    frames = _frames(root, file, span)
    for track in root.iterfind("track"):
        for frame, mark in _follow(track, file, span):
            frames[frame].marks.append(mark)
    for image in root.iterfind("image"):
        place = Place(file, f"image {image.get('name')}")
        frames[_frame(image.get("id"), span, place)].marks += _marks(image, place)
    return list(frames.values())


def _images(root: Element, file: Path) -> Iterator[Annotated]:
    folders, clip = PictureFolders(), _clip(root)
    for image in root.iterfind("image"):
        name, place = written_path(image.get("name", "")), Place(file, f"image {image.get('name')}")
        if not name.name:
            raise Place(file, f"image {image.get('id')}").error("it has no name; give it its file's")
        beside = [file.parent / below for below in (f"images/{image.get('subset', '')}", "images", "")]
        found = next(filter(is_file, (folder / name for folder in beside)), None)
        size = stated_size(image.get("width"), image.get("height"))
        picture = Annotated(name, found, place, _marks(image, place), size)
        if not found and (number := re.fullmatch(r"frame_(\d+)", str(name))):  # Of a video.
            picture.file = folders.find(Path(name), beside)
            if not picture.file and clip:
                picture = _on_clip(picture, clip, int(number[1]), file)
        yield picture


def _marks(image: Element, place: Place) -> list[Mark]:
    shapes = [shape for shape in image if shape.tag in MEASURES]
    places = [Place(place.file, f"{place.part}, shape {at + 1}") for at in range(len(shapes))]
    return [Mark(_box(one, at), one.get("label", ""), at) for one, at in zip(shapes, places, strict=True)]


def _frames(root: Element, file: Path, span: range) -> dict[int, Annotated]:
    """Every frame of the task. Tracks name no pictures, so these are in images/, or are the clip's own."""
    clip = _clip(root)
    pictures = frame_pictures(file.parent / "images", span, Place(file))
    if not (pictures or clip):
        raise Place(file).error(
            "it names no video, and has no images/ beside it; export it with its images, "
            "or put it in place of the annotations.xml that you uploaded"
        )
    size = stated_size(*(root.findtext(f"meta//original_size/{side}") for side in ("width", "height")))
    frames = {}
    for frame in span:
        name, place = PurePosixPath(f"frame_{frame:06d}.png"), Place(file, f"frame {frame}")
        picture = Annotated(name, pictures.get(frame), place, drawn_on=size)
        frames[frame] = _on_clip(picture, clip, frame, file) if clip and not pictures else picture
    return frames


def _clip(root: Element) -> str:
    return root.findtext("meta/task/source") or root.findtext("meta/source") or ""


def _on_clip(picture: Annotated, clip: str, frame: int, labels: Path) -> Annotated:
    """The clip may lie beside the labels. Otherwise it is looked for among the inputs."""
    picture.name, picture.frame = written_path(clip), frame
    beside = labels.parent / picture.name.name
    picture.file = beside if is_file(beside) else None
    return picture


def _span(root: Element, file: Path) -> range:
    """The task's frame numbers. A task may take part of a video, and only every few frames of that."""
    start, stop, size = (
        _whole(root.findtext(f"meta/*/{tag}")) for tag in ("start_frame", "stop_frame", "size")
    )
    step = _whole(root.findtext("meta/*/frame_filter", "").partition("=")[2]) or 1
    span = range(start or 0, stop + 1, step) if stop else range(start or 0, (start or 0) + (size or 0))
    if not 0 < len(span) <= MOST_FRAMES:
        raise Place(file).error("its <meta> gives no likely number of frames; export it from CVAT again")
    return span


def _follow(track: Element, file: Path, frames: range) -> Iterator[tuple[int, Mark]]:
    """As in CVAT, a box moves evenly to the next that is given, and stays until one is `outside`."""
    label, identity, given = track.get("label", ""), track.get("id"), {}
    for shape in (shape for shape in track if shape.tag in MEASURES):
        place = Place(file, f"track {identity}, frame {shape.get('frame')}")
        if shape.get("outside") != "1":
            given[_frame(shape.get("frame"), frames, place)] = shape, place
        elif (frame := _whole(shape.get("frame"))) is not None:
            given.setdefault(frame, (shape, place))
    for start, stop in pairwise([*sorted(given), frames.stop]):
        shape, place = given[start]
        if shape.get("outside") != "1":
            shown = range(start, min(stop, frames.stop), frames.step)
            first = np.array(_box(shape, place))
            last = _box(*given[stop]) if stop in given and len(shown) > 1 else first
            for frame in shown:
                box = first + (last - first) * (frame - start) / (stop - start)
                yield frame, Mark(tuple(box.round(2).tolist()), label, place, _whole(identity))


def _frame(written: str | None, frames: range, place: Place) -> int:
    if (frame := _whole(written)) is None or frame not in frames:
        raise place.error(f"the task's frames are {frames[0]} to {frames[-1]}; correct this one's number")
    return frame


def _whole(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch(r"\s*\d{1,18}\s*", text) else None


def _box(shape: Element, place: Place) -> Box:
    written = ",".join(shape.get(name, "") for name in MEASURES[shape.tag])
    angle, *given = numbers([shape.get("rotation", 0), *re.split("[,;]", written)]) or [0]
    match shape.tag, given:
        case "box", [x0, y0, x1, y1] if x0 < x1 and y0 < y1:
            return enclose_rectangle((x0, y0, x1, y1), angle)
        case "ellipse", [x, y, across, down]:
            return enclose_ellipse(x, y, across, down, angle)
        case "mask", [x, y, width, height] if min(width, height) > 0:
            return x, y, x + width, y + height
        case "polygon", points if len(points) >= 6 and not len(points) % 2:
            return enclose_points(points)
    raise place.error(
        f"its {', '.join(MEASURES[shape.tag])} ({written[:60]}) make no {shape.tag}; correct them"
    )
