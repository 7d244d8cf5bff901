"""Small copies of the data sets' layouts, in which the object is the red square of tests/toys.py."""

import shutil

import numpy as np
from PIL import Image
from scipy.io import savemat

from tests.toys import picture

BOX = (40, 20, 80, 60)
FROM_ONE = (41, 21, 80, 60)
"""BOX as VOC and MATLAB count it."""


def write_jpeg(path, box=BOX, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(picture(box, seed)).save(path, quality=95)
    return path


def write_text(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))


def write_mat(path, **variables):
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, variables)


def cells(*boxes, dtype=float):
    """A MATLAB cell array with a row vector in each cell."""
    array = np.empty(len(boxes), object)
    for at, box in enumerate(boxes):
        array[at] = np.array([box], dtype)
    return array


def voc_object(name, corners=FROM_ONE, inside="", **flags):
    sides = "".join(
        f"<{tag}>{value}</{tag}>"
        for tag, value in zip(("xmin", "ymin", "xmax", "ymax"), corners, strict=True)
    )
    marks = "".join(f"<{flag}>{value}</{flag}>" for flag, value in flags.items())
    return f"<object>{inside}<name>{name}</name>{marks}<bndbox>{sides}</bndbox></object>"


def pack(folder, site):
    """Put `folder` on the site as NAME.tar.gz."""
    shutil.make_archive(site.folder / folder.name, "gztar", folder.parent, folder.name)


def voc07_6x2(data, **groups):
    """Each group is the boxes of its photos."""
    for name, boxes in groups.items():
        for seed, (x0, y0, x1, y1) in enumerate(boxes):
            photo = write_jpeg(data / "voc07_6x2" / name / f"{name}{seed}.jpg", (x0, y0, x1, y1), seed)
            write_mat(photo.with_suffix(".mat"), bbox_list=cells((x0 + 1, y0 + 1, x1, y1), dtype=np.uint8))


def voc07_sample(data, **classes):
    """Each class is the box, or None for no red, of its photos by their number. BOX is always the truth."""
    for name, boxes in classes.items():
        folder = data / "voc07_sample" / name
        photos = [write_jpeg(folder / f"{number:06d}.jpg", box, number) for number, box in boxes.items()]
        rows = [",".join(map(str, (photo.name, 0, *BOX))) for photo in photos]
        write_text(folder / "truth.csv", "source,frame,x0,y0,x1,y1", *rows)


def raccoon(data, count):
    for number in range(count):
        write_jpeg(data / f"raccoon/images/raccoon-{number}.jpg", seed=50 + number)
        annotation = data / f"raccoon/annotations/raccoon-{number}.xml"
        write_text(annotation, f"<annotation>{voc_object('raccoon')}</annotation>")


def voc07(root, **photos):
    """Each photo, by its stem, is the XML of its objects."""
    write_text(root / "ImageSets/Main/trainval.txt", *photos)
    for seed, (stem, objects) in enumerate(photos.items()):
        write_jpeg(root / f"JPEGImages/{stem}.jpg", seed=seed)
        write_text(root / f"Annotations/{stem}.xml", f"<annotation>{objects}</annotation>")


def davis(data, **groups):
    """Each group is its sequences' boxes by frame, with None for a frame that shows nothing red."""
    members = [(group, name) for group, sequences in groups.items() for name in sequences]
    write_text(data / "davis/groups.csv", "group,sequence", *map(",".join, members))
    for seed, (group, name) in enumerate(members):
        (masks := data / "davis/Annotations/480p" / name).mkdir(parents=True)
        for frame, box in enumerate(groups[group][name]):
            with Image.open(
                write_jpeg(data / f"davis/JPEGImages/480p/{name}/{frame:05d}.jpg", box, seed)
            ) as jpeg:
                mask = Image.new("L", jpeg.size)
            mask.paste(255, tuple(BOX if box is None else box))
            mask.save(masks / f"{frame:05d}.png")


def youtube_objects_v1(folder, shots):
    """`shots` gives the annotation of the second of three frames, or None, by video and shot."""
    videos = sorted({video for video, _ in shots})
    write_text(folder / "sets/train.txt", *videos[:1])
    write_text(folder / "sets/test.txt", *videos[1:])
    for (video, shot), corners in shots.items():
        place = folder / f"data/{video:04d}/shots/{shot:03d}"
        for frame in (1, 2, 3):
            write_jpeg(place / f"frame{frame:04d}.jpg")
        if corners is not None:
            write_mat(place / "frame0002.jpg_sticks.mat", coor=cells(*corners))


def youtube_objects_v2(root, kind, ranges, annotations):
    """`ranges` is each shot's first frame, last frame and video; `annotations` the corners by frame."""
    for number in range(1, ranges[-1][1] + 1):
        write_jpeg(root / f"{kind}/{number:08d}.jpg")
    write_mat(root / f"Ranges/ranges_{kind}.mat", ranges=np.array(ranges, float).T)
    records = [(f"{kind}{number:08d}", np.array(boxes, np.uint8)) for number, boxes in annotations.items()]
    records = np.array(records, [("im", object), ("boxes", object)])
    write_mat(root / f"GroundTruth/{kind}/bb_gtTest_{kind}.mat", bb_gtTest=records)
