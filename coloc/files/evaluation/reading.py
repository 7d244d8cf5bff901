"""Tells the kinds of truth apart, and reads the CSV kind."""

import os
from pathlib import Path

from coloc.core.detections import UNNAMED
from coloc.core.errors import InputError
from coloc.core.run import Run
from coloc.files.annotations.mot import is_mot
from coloc.files.annotations.sizes import fitted
from coloc.files.annotations.voc import is_voc
from coloc.files.evaluation.masks import read_masks
from coloc.files.evaluation.mot import read_mot
from coloc.files.evaluation.truth import Truth
from coloc.files.evaluation.voc import read_voc
from coloc.files.hints import past_the_end
from coloc.files.spreadsheets import Row, SourceNames, Table
from coloc.media.finding.clutter import clutter_in, is_hidden
from coloc.media.naming import some_of


def read_truth(path: str | Path, result: Run) -> Truth:
    """Match a file or folder of truth to the result's pictures: CSV, VOC XML, MOT text or masks."""
    path = Path(path).expanduser()
    path = path.parent if path.name == "seqinfo.ini" and path.is_file() else path
    if not path.is_dir():
        truth = _read_file(path, result)
    elif any(map(is_voc, annotations := _files(path, ".xml"))):
        truth = read_voc(annotations, result)
    elif (path / "truth.csv").is_file():
        truth = _read_csv(path / "truth.csv", result)
    elif sequences := [file for file in _files(path, ".txt") if file.name.lower() == "gt.txt"]:
        truth = read_mot(sequences, result)
    elif masks := _files(path, ".png"):
        truth = read_masks(masks, result)
    else:
        raise InputError(
            f"{path} holds no VOC XML, no truth.csv, no gt.txt and no PNG masks: name the truth with --truth"
        )
    if truth.unmatched and not truth.boxes:
        raise InputError(
            f"nothing in {path} matches the run, which has sources such as {result.tracks[0].source!r}. "
            f"Unmatched: {some_of(truth.unmatched)}"
        )
    if not truth.boxes:
        raise InputError(f"{path} holds no true box, so there is nothing to score")
    return truth


def _read_file(path: Path, result: Run) -> Truth:
    if path.suffix.lower() == ".xml":
        return read_voc([path], result)
    return read_mot([path], result) if is_mot(path) else _read_csv(path, result)


def _read_csv(path: Path, result: Run) -> Truth:
    frames = {track.source: len(track) for track in result.tracks}
    sizes = {track.source: track.sizes for track in result.tracks}
    names, truth, outside = SourceNames(frames), Truth(), set()
    for row in Table(path):
        source, frame, box = names.find(row.source), row.frame(), row.box()
        if source is None:
            if row.source in outside:
                continue
            if not _is_real(row.source, path, result):
                raise row.error(names.unknown(row.source))
            outside.add(row.source)
            truth.unmatched.append(f"{row.source!r} on line {row.line}")
        elif frame >= frames[source]:
            raise row.error(past_the_end(source, frame, frames[source]))
        elif box:
            name = f"{path.name}, line {row.line}"
            truth.boxes[source, frame] += fitted(
                [box], row.picture_size(), sizes[source][frame], name, truth.notes
            )
            truth.classes[source, frame].append(row.class_name.strip() or UNNAMED)
            truth.ids[source, frame].append(_identity(row))
        else:
            truth.empty.add((source, frame))
    return truth


def _identity(row: Row) -> int | str | None:
    """A true id is only compared with others, so a name will do."""
    try:
        return row.id()
    except InputError:
        return row.cells["id"].strip()


def _is_real(source: str, truth: Path, result: Run) -> bool:
    """Whether a name that the run lacks is a file that was skipped or not given to it, and so no typo."""
    if SourceNames(file.source for file in result.skipped).find(source):
        return True
    folders = {truth.parent, *(Path(given).parent for given in result.inputs), *map(Path, result.inputs)}
    return any(os.path.lexists(folder / source.replace("\\", "/")) for folder in folders)


def _files(folder: Path, suffix: str) -> list[Path]:
    files = []
    for place, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not (is_hidden(name) or clutter_in(Path(place, name)))]
        files += [
            Path(place, name) for name in names if name.lower().endswith(suffix) and not is_hidden(name)
        ]
    return sorted(files)
