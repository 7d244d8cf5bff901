"""CorLoc and mean IoU of a result against true boxes: a CSV file, PASCAL VOC XML or DAVIS masks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Generic, TypeVar
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from coloc.boxes import iou
from coloc.errors import InputError
from coloc.hints import past_the_end
from coloc.media import UnreadableMedia, open_source
from coloc.result import Result, Track
from coloc.storage.names import file_stems, name_without_extension, picture_stem
from coloc.tables import Box, SourceNames, Table

CORRECT_IOU = 0.5
VOID = 255
"""The palette index of pixels that a mask leaves unlabelled."""

T = TypeVar("T")


@dataclass
class Truth:
    boxes: dict[tuple[str, int], list[Box]] = field(default_factory=lambda: defaultdict(list))
    """The true boxes of each annotated picture, by the run's source name and frame."""
    unmatched: list[str] = field(default_factory=list)
    """The annotations that belong to no picture of the run."""


@dataclass(frozen=True)
class Evaluation:
    corloc: float
    """The percentage of annotated pictures whose box has IoU above 0.5 with one of their true boxes."""
    mean_iou: float
    """With the nearest true box, 0 to 1. An annotated picture without a box counts as 0."""
    pictures: int
    """How many are annotated."""
    notes: tuple[str, ...] = ()
    """What the truth and the run do not share."""

    def __str__(self) -> str:
        figures = (
            f"CorLoc {self.corloc:.1f}%, mean IoU {self.mean_iou:.3f}, on {self.pictures} annotated pictures"
        )
        return "\n".join([figures, *self.notes])


def evaluate(result: Result, truth: Truth | str | Path) -> Evaluation:
    """Score a run, which is one group. Pictures without a true box do not count."""
    if not isinstance(truth, Truth):
        truth = read_truth(truth, result)
    boxes = {track.source: track.boxes for track in result.tracks}
    overlaps = np.array(
        [iou(boxes[source][frame], np.array(true)).max() for (source, frame), true in truth.boxes.items()]
    )
    notes = []
    if truth.unmatched:
        notes.append(f"Annotations left out, as they match nothing in the run: {_some(truth.unmatched)}")
    if bare := sorted(boxes.keys() - {source for source, _ in truth.boxes}):
        notes.append(f"Sources left out, as they have no true box: {_some(bare)}")
    return Evaluation(
        100 * float(np.mean(overlaps > CORRECT_IOU)), float(overlaps.mean()), len(overlaps), tuple(notes)
    )


def read_truth(path: str | Path, result: Result) -> Truth:
    """Match a CSV file, a VOC XML file or folder, or a folder or tree of masks to the result's pictures."""
    path = Path(path).expanduser()
    if not path.is_dir():
        truth = _read_voc([path], result) if path.suffix.lower() == ".xml" else _read_csv(path, result)
    elif annotations := _files(path, ".xml"):
        truth = _read_voc(annotations, result)
    elif (path / "truth.csv").is_file():
        truth = _read_csv(path / "truth.csv", result)
    elif masks := _files(path, ".png"):
        truth = _read_masks(masks, result)
    else:
        raise InputError(
            f"{path} holds no VOC XML, no truth.csv and no PNG masks: name the truth with --truth"
        )
    if truth.unmatched and not truth.boxes:
        raise InputError(
            f"nothing in {path} matches the run, which has sources such as {result.tracks[0].source!r}. "
            f"Unmatched: {_some(truth.unmatched)}"
        )
    if not truth.boxes:
        raise InputError(f"{path} holds no true box, so there is nothing to score")
    return truth


def _read_csv(path: Path, result: Result) -> Truth:
    frames = {track.source: len(track) for track in result.tracks}
    names, truth, unknown = SourceNames(frames), Truth(), set()
    for row in Table(path):
        source, frame, box = names.find(row.source), row.frame(), row.box()
        if source is None:
            if row.source not in unknown:
                truth.unmatched.append(f"unknown source {row.source!r} on line {row.line}")
            unknown.add(row.source)
        elif frame >= frames[source]:
            raise row.error(past_the_end(source, frame, frames[source]))
        elif box:
            truth.boxes[source, frame].append(box)
    return truth


def _read_voc(files: list[Path], result: Result) -> Truth:
    pictures, truth = _PathIndex(_picture_names(result.tracks)), Truth()
    annotations = [(file, *_parse_voc(file)) for file in files]
    by_file = {file: pictures.find(file.absolute().with_suffix("").parts) for file in files}
    claimed = set(by_file.values())
    for file, filename, boxes in annotations:
        picture = by_file[file]
        if picture is None:
            # The name inside the file comes second, as it goes stale when pictures are renamed.
            picture = pictures.find(filename.parent.joinpath(filename.stem).parts)
            picture = None if picture in claimed else picture
        if picture is None:
            truth.unmatched.append(file.name)
        elif boxes:
            truth.boxes[picture] += boxes
    return truth


def _parse_voc(file: Path) -> tuple[PurePosixPath, list[Box]]:
    try:
        root = ElementTree.parse(file).getroot()
        corners = [
            [float(box.findtext(corner, "")) for corner in ("xmin", "ymin", "xmax", "ymax")]
            for box in root.iterfind("object/bndbox")
        ]
    except (OSError, ValueError, LookupError, ElementTree.ParseError) as error:
        raise InputError(f"cannot read {file} as PASCAL VOC XML ({error}): mend or remove it") from error
    if not all(x0 <= x1 and y0 <= y1 for x0, y0, x1, y1 in corners):
        raise InputError(f"{file} has a box that is inside out: xmax must be at least xmin, and ymax ymin")
    filename = PurePosixPath(root.findtext("filename", "").strip().replace("\\", "/"))
    return filename, [(x0 - 1, y0 - 1, x1, y1) for x0, y0, x1, y1 in corners]  # VOC counts from 1, inclusive.


def _read_masks(files: list[Path], result: Result) -> Truth:
    sequences = defaultdict(list)
    for file in files:
        sequences[file.parent.absolute()].append(file)
    tracks = {track.source: track for track in result.tracks}
    clips = [track for track in result.tracks if track.kind != "photo"]
    by_name = _PathIndex((_parts(track), track) for track in clips)
    photos = _PathIndex(((*t.path.parent.parts, t.path.stem), t) for t in result.tracks if t.kind == "photo")
    truth, seen = Truth(), {}
    for folder, masks in sequences.items():
        clip = clips[0] if len(sequences) == len(tracks) == len(clips) == 1 else by_name.find(folder.parts)
        if clip is not None:
            pictures = [
                None if frame is None else (clip.source, frame) for frame in _mask_frames(masks, clip)
            ]
        else:
            depth = 1 if len(sequences) == 1 else 2  # Every sequence has its own 00000.png.
            found = (photos.find((*folder.parts, mask.stem), depth) for mask in masks)
            pictures = [None if photo is None else (photo.source, 0) for photo in found]
        if not any(pictures):
            truth.unmatched.append(f"{folder.name}/")
            continue
        for mask, picture in zip(masks, pictures, strict=True):
            if picture is None:
                truth.unmatched.append(f"{folder.name}/{mask.name}")
            elif seen.setdefault(picture, mask) != mask:
                raise InputError(
                    f"{seen[picture]} and {mask} are masks of one picture: name only one of their folders"
                )
            elif boxes := _mask_boxes(mask, tracks[picture[0]].sizes[picture[1]]):
                truth.boxes[picture] = boxes
    return truth


def _mask_frames(masks: list[Path], clip: Track) -> list[int | None]:
    """The frame of each mask: by the frame's file name, by order if none is missing, or else by number."""
    by_stem = {stem: frame for frame, stem in enumerate(_frame_stems(clip))}
    if any(mask.stem in by_stem for mask in masks):
        return [by_stem.get(mask.stem) for mask in masks]
    if len(masks) == len(clip):
        ranks = {mask: rank for rank, mask in enumerate(sorted(masks, key=lambda m: (len(m.stem), m.stem)))}
        return [ranks[mask] for mask in masks]
    return [
        int(mask.stem) if mask.stem.isdecimal() and int(mask.stem) < len(clip) else None for mask in masks
    ]


def _mask_boxes(file: Path, size: np.ndarray) -> list[Box]:
    """The extent of each object of a palette mask, or of a plain mask's white, in pixels of the picture."""
    try:
        with Image.open(file) as image:
            palette = image.mode == "P"
            labels = np.asarray(image if palette else image.convert("L"))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the mask {file} ({error}): mend or remove it") from error
    scale = size / labels.shape[::-1]
    if abs(scale[0] / scale[1] - 1) > 0.05:
        raise InputError(f"the mask {file} has another shape than its {size[0]} x {size[1]} picture")
    numbers = np.flatnonzero(np.bincount(labels.ravel())[1:VOID]) + 1
    objects = [labels == number for number in numbers] if palette and len(numbers) else [labels > 0]
    boxes = []
    for pixels in objects:
        if pixels.any():
            xs, ys = np.flatnonzero(pixels.any(axis=0)), np.flatnonzero(pixels.any(axis=1))
            boxes.append(
                (xs[0] * scale[0], ys[0] * scale[1], (xs[-1] + 1) * scale[0], (ys[-1] + 1) * scale[1])
            )
    return boxes


class _PathIndex(Generic[T]):
    """Finds the thing whose path shares the longest ending with a given path."""

    def __init__(self, things: Iterable[tuple[Sequence[str], T]]) -> None:
        self.by_ending: dict[tuple[str, ...], set[T]] = defaultdict(set)
        for parts, thing in things:
            for start in range(len(parts)):
                self.by_ending[tuple(parts[start:])].add(thing)

    def find(self, parts: Sequence[str], depth: int = 1) -> T | None:
        """None if fewer than `depth` parts are shared, or if several things fit equally well."""
        for start in range(len(parts) - depth + 1):
            if fits := self.by_ending.get(tuple(parts[start:])):
                return next(iter(fits)) if len(fits) == 1 else None
        return None


def _picture_names(tracks: list[Track]) -> Iterator[tuple[Sequence[str], tuple[str, int]]]:
    """The paths, without extension, that an annotation of each picture may go by."""
    stems = file_stems(tracks)
    for track in tracks:
        if track.kind == "photo":
            yield _parts(track), (track.source, 0)
        for frame, stem in enumerate(_frame_stems(track)):
            yield (*_parts(track), stem), (track.source, frame)
        for frame in range(len(track)):
            yield [picture_stem(track, stems[track.source], frame)], (track.source, frame)


def _parts(track: Track) -> list[str]:
    return name_without_extension(track).split("/")


def _frame_stems(track: Track) -> list[str]:
    """The names of a frame folder's files, if it is still as the run found it."""
    if track.kind != "frames":
        return []
    try:
        files = open_source(track.source, track.kind, track.path).files
    except (OSError, UnreadableMedia):
        return []
    return [file.stem for file in files] if len(files) == len(track) else []


def _files(folder: Path, suffix: str) -> list[Path]:
    return sorted(
        path for path in folder.rglob("*") if path.suffix.lower() == suffix and not path.name.startswith(".")
    )


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
