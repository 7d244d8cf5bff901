"""True boxes from PASCAL VOC XML: one file for each picture."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from coloc.core.detections import UNNAMED
from coloc.core.errors import InputError
from coloc.core.labels import Box
from coloc.core.run import Run
from coloc.core.track import Track
from coloc.files.annotations.paths import PathIndex
from coloc.files.annotations.sizes import fitted
from coloc.files.annotations.voc import read_object, read_size
from coloc.files.annotations.xml_text import parse_xml
from coloc.files.evaluation.truth import Picture, Truth, frame_stems, name_parts
from coloc.files.output.names import file_stems, picture_stem

Objects = list[tuple[str, Box]]
"""The class and the box of each."""


def read_voc(files: list[Path], result: Run) -> Truth:
    pictures, truth = PathIndex(_picture_names(result.tracks)), Truth()
    by_file = {file: pictures.find(file.absolute().with_suffix("").parts) for file in files}
    sizes = {track.source: track.sizes for track in result.tracks}
    claimed = set(by_file.values())
    found: dict[Picture, Objects] = defaultdict(list)
    for file, picture in by_file.items():
        filename, size, objects = _parse(file)
        if picture is None:
            # The name inside the file comes second, as it goes stale when pictures are renamed.
            picture = pictures.find((*filename.parent.parts, filename.stem))
            picture = None if picture in claimed else picture
        if picture is None:
            truth.unmatched.append(file.name)
        elif objects:
            boxes = fitted(
                [box for _, box in objects], size, sizes[picture[0]][picture[1]], file.name, truth.notes
            )
            found[picture] += [(name, box) for (name, _), box in zip(objects, boxes, strict=True)]
        else:
            truth.empty.add(picture)

    # VOC labels everything in a picture, but a one-box run looks only for what its pictures share.
    classes = [{name.casefold() for name, _ in objects} for objects in found.values()] or [set()]
    every, shared = set.union(*classes), set() if result.has_instances else set.intersection(*classes)
    if shared and shared != every:
        truth.notes.add(f"Only the classes that every picture has count: {', '.join(sorted(shared))}")
    for picture, objects in found.items():
        kept = [(name, box) for name, box in objects if name.casefold() in (shared or every)]
        truth.boxes[picture] = [box for _, box in kept]
        truth.classes[picture] = [name or UNNAMED for name, _ in kept]
    return truth


def _parse(file: Path) -> tuple[PurePosixPath, tuple[float, float] | None, Objects]:
    try:
        root = parse_xml(file)
        objects = [read_object(node) for node in root.iterfind("object[bndbox]")]
    except (OSError, ValueError, ElementTree.ParseError) as error:
        raise InputError(f"cannot read {file} as PASCAL VOC XML ({error}): mend or remove it") from error
    return PurePosixPath(root.findtext("filename", "").strip().replace("\\", "/")), read_size(root), objects


def _picture_names(tracks: list[Track]) -> Iterator[tuple[Sequence[str], Picture]]:
    """The paths, without extension, that an annotation of each picture may go by."""
    stems = file_stems(tracks)
    for track in tracks:
        if track.kind == "photo":
            yield name_parts(track), (track.source, 0)
        for frame, stem in enumerate(frame_stems(track)):
            yield (*name_parts(track), stem), (track.source, frame)
        for frame in range(len(track)):
            yield [picture_stem(track, stems[track.source], frame)], (track.source, frame)
