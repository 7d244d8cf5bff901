"""The sets of photos: PASCAL VOC 2007, whole and in two subsets, and the raccoons."""

from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from scipy.io import loadmat

from coloc.core.labels import Box
from coloc.files.annotations.voc import read_object
from coloc.files.evaluation import Truth
from coloc.media import Source
from pipelines.datasets.archives import fetch_folder
from pipelines.datasets.groups import Group, photos_in, reading, required, subfolders, truth_for

VOC07_URL = "http://host.robots.ox.ac.uk/pascal/VOC/voc2007/VOCtrainval_06-Nov-2007.tar"


def voc07_6x2(data: Path) -> list[Group]:
    """Deselaers, Alexe and Ferrari's subset: six classes, each seen from the left and from the right."""
    groups = []
    for folder in subfolders(data / "voc07_6x2"):
        photos, truth = photos_in(folder), Truth()
        for photo in photos:
            with reading(photo.path.with_suffix(".mat")) as labels:
                cells = loadmat(labels)["bbox_list"].ravel()
                truth.boxes[photo.name, 0] = [_from_voc(*cell.ravel().tolist()) for cell in cells]
        groups.append(Group(folder.name, photos, truth))
    return groups


def voc07_sample(data: Path) -> list[Group]:
    """The first 30 trainval photos of each class."""
    folders = subfolders(data / "voc07_sample")
    return [_labelled_photos(folder.name, folder, folder / "truth.csv") for folder in folders]


def raccoon(data: Path) -> list[Group]:
    return [_labelled_photos("raccoon", data / "raccoon/images", data / "raccoon/annotations")]


def voc07(data: Path, url: str = VOC07_URL) -> list[Group]:
    """For each class, the trainval photos with an instance that is neither difficult nor truncated.

    A box may then hit any instance of the class. The set is downloaded if it is not there.
    """
    root = fetch_folder(url, data / "VOCdevkit/VOC2007")
    with reading(root / "ImageSets/Main/trainval.txt") as listing:
        stems = listing.read_text().split()
    groups: dict[str, Group] = {}
    for stem in stems:
        photo = Source(f"{stem}.jpg", "photo", required(root / f"JPEGImages/{stem}.jpg"))
        for kind, boxes in _plainly_shown(root / f"Annotations/{stem}.xml").items():
            group = groups.setdefault(kind, Group(kind, [], Truth()))
            group.sources.append(photo)
            group.truth.boxes[photo.name, 0] = boxes
    return [groups[kind] for kind in sorted(groups)]


def _labelled_photos(name: str, folder: Path, labels: Path) -> Group:
    photos = photos_in(folder)
    return Group(name, photos, truth_for(photos, labels))


def _plainly_shown(annotation: Path) -> dict[str, list[Box]]:
    """All the boxes of each class that has an instance neither difficult nor truncated."""
    boxes, plain = defaultdict(list), set()
    with reading(annotation):
        for thing in ElementTree.parse(annotation).iterfind("object"):
            kind, box = read_object(thing)
            boxes[kind].append(box)
            if not any(int(thing.findtext(flag, "0")) for flag in ("difficult", "truncated")):
                plain.add(kind)
    return {kind: boxes[kind] for kind in plain}


def _from_voc(x0: float, y0: float, x1: float, y1: float) -> Box:
    """VOC counts from 1 and includes the last pixel."""
    return x0 - 1, y0 - 1, x1, y1
