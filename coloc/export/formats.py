"""Each format's folder layout and labels. coloc counts pixels from 0, with x1 and y1 exclusive."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np

from coloc.export.samples import Group, Sample

Files = Iterator[tuple[str, str]]
"""The relative path and the text of each file."""

FRAME_FOLDER_RATE = 25.0
"""Frames a second, for sources that have no timestamps."""


@dataclass(frozen=True)
class Format:
    picture: Callable[[Group, int], str]
    """Where a group's nth picture goes."""
    labels: Callable[[list[Group], str], Files]
    """Given the class name."""
    validation: float = 0.0
    """The share that is held out by default."""
    can_ignore: bool = False
    """Whether a box can be marked as one that counts neither way."""


def coco_picture(group: Group, index: int) -> str:
    return f"images/{group.samples[index].name}.jpg"


def coco_labels(groups: list[Group], class_name: str) -> Files:
    """Left, top, width and height, from 0."""
    images: dict[str, list] = {group.split: [] for group in groups}
    annotations: dict[str, list] = {split: [] for split in images}
    for number, (group, sample) in enumerate(((g, s) for g in groups for s in g.samples), start=1):
        images[group.split].append(
            {"id": number, "file_name": f"{sample.name}.jpg", "width": sample.width, "height": sample.height}
            | {"source": group.track.source, "frame": sample.frame}
        )
        if sample.box:
            x0, y0, x1, y1 = sample.box
            width, height = round(x1 - x0, 2), round(y1 - y0, 2)
            annotations[group.split].append(
                {"id": number, "image_id": number, "category_id": 1, "bbox": [x0, y0, width, height]}
                | {"area": round(width * height, 2), "iscrowd": 0, "segmentation": [], "score": sample.score}
            )
    for split in images:
        document = {
            "info": {"description": "Model-labelled by coloc"},
            "licenses": [],
            "categories": [{"id": 1, "name": class_name, "supercategory": class_name}],
            "images": images[split],
            "annotations": annotations[split],
        }
        yield f"{split or 'annotations'}.json", json.dumps(document)


def yolo_picture(group: Group, index: int) -> str:
    return f"images/{group.split or 'train'}/{group.samples[index].name}.jpg"


def yolo_labels(groups: list[Group], class_name: str) -> Files:
    """Class, centre and size, in fractions of the picture. A negative has an empty file."""
    for group in groups:
        for sample in group.samples:
            line = ""
            if sample.box:
                low, high = np.reshape(sample.box, (2, 2)) / (sample.width, sample.height)
                # Sizes round down, so that no edge rounds to outside the picture.
                size = np.maximum(high - low - 2e-7, 1e-7)
                line = "0 " + " ".join(f"{number:.7f}" for number in (*(low + high) / 2, *size)) + "\n"
            yield f"labels/{group.split or 'train'}/{sample.name}.txt", line
    held_out = "val" if any(group.split == "val" for group in groups) else "train"  # Trainers insist on one.
    name = json.dumps(class_name, ensure_ascii=False)  # A JSON string is a YAML string.
    yield "data.yaml", f"train: images/train\nval: images/{held_out}\nnc: 1\nnames: [{name}]\n"


def voc_picture(group: Group, index: int) -> str:
    return f"JPEGImages/{group.samples[index].name}.jpg"


def voc_labels(groups: list[Group], class_name: str) -> Files:
    """The first and the last pixel that the box touches, from 1."""
    for group in groups:
        for sample in group.samples:
            yield f"Annotations/{sample.name}.xml", _voc_annotation(sample, class_name)
    for name, splits in (("train", ("", "train")), ("val", ("val",)), ("trainval", ("", "train", "val"))):
        listed = (sample.name for group in groups if group.split in splits for sample in group.samples)
        yield f"ImageSets/Main/{name}.txt", "".join(f"{stem}\n" for stem in listed)


def _voc_annotation(sample: Sample, class_name: str) -> str:
    def element(tag: str, content: object) -> ElementTree.Element:
        node = ElementTree.Element(tag)
        if isinstance(content, dict):
            node.extend(element(*child) for child in content.items())
        else:
            node.text = str(content)
        return node

    annotation = {
        "folder": "JPEGImages",
        "filename": f"{sample.name}.jpg",
        "size": {"width": sample.width, "height": sample.height, "depth": 3},
        "segmented": 0,
    }
    if sample.box:
        x0, y0, x1, y1 = sample.box
        box = {"xmin": int(x0) + 1, "ymin": int(y0) + 1, "xmax": math.ceil(x1), "ymax": math.ceil(y1)}
        flags = {"pose": "Unspecified", "truncated": 0, "difficult": 0}
        annotation["object"] = {"name": class_name, **flags, "bndbox": box}
    root = element("annotation", annotation)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def mot_picture(group: Group, index: int) -> str:
    return f"{_mot_folder(group)}/img1/{index + 1:06d}.jpg"


def mot_labels(groups: list[Group], class_name: str) -> Files:
    """Frame, identity, left, top, width, height, whether it counts, class, visibility; all from 1."""
    for group in groups:
        lines = []
        for number, sample in enumerate(group.samples, start=1):
            if sample.box:
                x0, y0, x1, y1 = sample.box
                # Nothing says that the object after a cut is the same one.
                identity = np.searchsorted(group.track.cuts, sample.frame, side="right") + 1
                box = f"{x0 + 1:.2f},{y0 + 1:.2f},{x1 - x0:.2f},{y1 - y0:.2f}"
                lines.append(f"{number},{identity},{box},{sample.trusted:d},1,1\n")
        information = {
            "name": group.name,
            "imDir": "img1",
            "frameRate": f"{_frame_rate(group):.5g}",
            "seqLength": len(group.samples),
            "imWidth": group.samples[0].width,
            "imHeight": group.samples[0].height,
            "imExt": ".jpg",
        }
        folder = _mot_folder(group)
        yield f"{folder}/gt/gt.txt", "".join(lines)
        yield f"{folder}/gt/labels.txt", f"{class_name}\n"
        yield f"{folder}/seqinfo.ini", "[Sequence]\n" + "".join(f"{k}={v}\n" for k, v in information.items())


def _mot_folder(group: Group) -> PurePosixPath:
    return PurePosixPath(group.split, group.name)


def _frame_rate(group: Group) -> float:
    """The mean rate of the exported frames."""
    times, samples = group.track.times, group.samples
    duration = times[-1] - times[0]
    rate = (len(times) - 1) / duration if duration > 0 else FRAME_FOLDER_RATE
    return rate / (samples[1].frame - samples[0].frame if len(samples) > 1 else 1)


FORMATS = {
    "coco": Format(coco_picture, coco_labels),
    "yolo": Format(yolo_picture, yolo_labels, validation=0.2),
    "voc": Format(voc_picture, voc_labels),
    "mot": Format(mot_picture, mot_labels, can_ignore=True),
}
