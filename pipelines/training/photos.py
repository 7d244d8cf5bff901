"""The labelled photos that the head is trained on: PASCAL VOC 2007 and COCO."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from coloc.core.errors import InputError
from pipelines.datasets.groups import reading

COCO_FIRST_CLASS = 100
"""COCO's class numbers are moved past VOC's."""
SMALLEST_CUTOUT = 40 * 40


@dataclass(frozen=True, eq=False)
class Photo:
    path: Path
    boxes: np.ndarray
    """(n, 4), in pixels."""
    classes: np.ndarray
    outlines: tuple[np.ndarray | None, ...] = ()
    """For each box, its object's polygon, if that is known and in one piece."""

    def read(self) -> np.ndarray:
        picture = cv2.imread(str(self.path), cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
        if picture is None:
            raise InputError(f"Cannot read the training photo {self.path}. Fetch it again, or remove it.")
        return cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)


def read_voc(folder: Path, listing: Path) -> list[Photo]:
    """`listing` has a line a photo: its name, then x0 y0 x1 y1 and a class number for each object.

    A photo is found anywhere under `folder` by its six-digit id, with which its file's name starts.
    """
    files = {path.name[:6]: path for path in sorted(folder.rglob("*.jpg"))}
    photos = []
    with reading(listing):
        for name, *numbers in map(str.split, sorted(filter(str.strip, listing.read_text().splitlines()))):
            if name[:6] in files and numbers:
                rows = np.array(numbers, float).reshape(-1, 5)
                photos.append(Photo(files[name[:6]], rows[:, :4] - (1, 1, 0, 0), rows[:, 4].astype(int)))
    if not photos:
        raise InputError(f"None of the photos that {listing} lists is under {folder}.")
    return photos


def read_coco(folder: Path) -> list[Photo]:
    """The photos of every `instances_*.json` under `folder`, less those that mark a crowd as one region."""
    files = {path.name: path for path in sorted(folder.rglob("*.jpg"))}
    photos: dict[Path, Photo] = {}
    for listing in sorted(folder.rglob("instances_*.json")):
        with reading(listing):
            photos |= {photo.path: photo for photo in _coco_photos(json.loads(listing.read_text()), files)}
    if not photos:
        raise InputError(f"{folder} holds no instances_*.json whose photos are there too.")
    return list(photos.values())


def cutouts(photo: Photo) -> Iterator[tuple[int, np.ndarray]]:
    """The class and the RGBA picture of each sizeable object that has an outline."""
    picture = photo.read()
    for kind, outline in zip(photo.classes, photo.outlines, strict=True):
        if outline is not None and cv2.contourArea(outline) >= SMALLEST_CUTOUT:
            mask = cv2.fillPoly(np.zeros(picture.shape[:2], np.uint8), [outline], (255,))
            x, y, width, height = cv2.boundingRect(mask)
            if cv2.contourArea(outline) > 0.3 * width * height:
                yield int(kind), np.dstack([picture, mask])[y : y + height, x : x + width].copy()


def _coco_photos(content: dict, files: dict[str, Path]) -> Iterator[Photo]:
    by_photo: dict[int, list[dict]] = {}
    for annotation in content["annotations"]:
        by_photo.setdefault(annotation["image_id"], []).append(annotation)
    for image in content["images"]:
        objects = by_photo.get(image["id"], [])
        if image["file_name"] in files and objects and not any(each["iscrowd"] for each in objects):
            boxes = np.array([each["bbox"] for each in objects], float)
            boxes[:, 2:] += boxes[:, :2]
            classes = COCO_FIRST_CLASS + np.array([each["category_id"] for each in objects])
            yield Photo(files[image["file_name"]], boxes, classes, tuple(map(_outline, objects)))


def _outline(annotation: dict) -> np.ndarray | None:
    polygons = annotation.get("segmentation")
    if not isinstance(polygons, list) or len(polygons) != 1:
        return None
    return np.rint(polygons[0]).astype(np.int32).reshape(-1, 2)
