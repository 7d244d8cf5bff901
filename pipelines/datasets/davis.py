"""DAVIS 2016 as a user would bring it: MP4 files. Every frame has a true box, the extent of its mask."""

import csv
from pathlib import Path

import cv2

from coloc.core.atomic import replacing
from coloc.files.evaluation import Truth
from coloc.media import Source, fingerprint, read_frames
from coloc.runtime.progress import progress_bar
from pipelines.datasets.groups import Group, photos_in, picture_size, reading, truth_for
from pipelines.filming import filming


def davis(data: Path, work: Path) -> list[Group]:
    """The groups of groups.csv, encoded into `work`."""
    groups = progress_bar("Encoding", davis_frames(data), unit="group")
    return [as_videos(group, work) for group in groups]


def davis_frames(data: Path) -> list[Group]:
    """The groups of groups.csv, as frame folders."""
    root = data / "davis"
    with reading(root / "groups.csv") as table, table.open(encoding="utf-8-sig", newline="") as file:
        members = [(row["group"], row["sequence"]) for row in csv.DictReader(file)]
    groups: dict[str, Group] = {}
    for name, sequence in members:
        folder = root / "JPEGImages/480p" / sequence
        clip = Source(sequence, "frames", folder, tuple(frame.path for frame in photos_in(folder)))
        group = groups.setdefault(name, Group(name, [], Truth()))
        group.sources.append(clip)
        group.truth.boxes.update(truth_for([clip], root / "Annotations/480p" / sequence).boxes)
    return list(groups.values())


def as_videos(group: Group, work: Path) -> Group:
    """The group with each frame folder encoded as H.264. The same frames are never encoded twice."""
    videos = []
    for clip in group.sources:
        path = work / "clips" / fingerprint(clip) / f"{clip.name}.mp4"
        if not path.exists():
            _encode(clip, path)
        videos.append(Source(clip.name, "video", path))
    return Group(group.name, videos, group.truth)


def _encode(clip: Source, path: Path) -> None:
    width, height = picture_size(clip.files[0])
    size = width + width % 2, height + height % 2  # H.264 takes no odd sizes.
    with replacing(path) as part, filming(part, size) as add_frame:
        for frame in read_frames(clip):
            add_frame(cv2.resize(frame.rgb(), size))
