"""Tells the kinds of examples apart, and reads them into Labels."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from coloc.core.errors import InputError
from coloc.core.labels import Labels
from coloc.files.annotations.notes import Notes
from coloc.files.annotations.voc import is_voc
from coloc.files.entries import Entry, consistent, warn
from coloc.files.examples.coco import coco_files, read_coco
from coloc.files.examples.cvat import is_cvat, read_cvat
from coloc.files.examples.label_studio import is_label_studio, read_label_studio
from coloc.files.examples.mot import is_sequence, read_mot
from coloc.files.examples.pictures import ExampleSources
from coloc.files.examples.placing import set_entries
from coloc.files.examples.sets import Annotated, files_under
from coloc.files.examples.table import table_entries
from coloc.files.examples.voc import read_voc
from coloc.files.examples.yolo import NAME_LISTS, is_label, read_yolo, yolo_yamls
from coloc.media import Discovery, Source

Contents = tuple[list[Annotated], list[Path]]
"""A set's labelled pictures, and those that have no label file."""


def read_examples(path: str | Path, found: Discovery) -> tuple[Labels, list[Source]]:
    """The examples, and those of their pictures and clips that are not among the inputs.

    What was left out, and each choice that the user may not expect, is an InputWarning.
    """
    path, notes = Path(path).expanduser(), Notes()
    full = Path(os.path.abspath(path))  # noqa: PTH100 (it must lose ".." and keep links)
    try:
        sources = ExampleSources(found, full if full.is_dir() else full.parent)
        if contents := _read_set(full):
            pictures, unlabelled = contents
            for file in unlabelled:
                notes.remark("Left out, since they have no label file", file.name)
            entries = set_entries(path, pictures, sources, notes)
        else:
            entries = table_entries(path, found, sources, notes)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from error
    for note in notes.lines():
        warn(f"{path}: {note}")
    return _with_boxes(entries, path), sources.extra


def _with_boxes(entries: list[Entry], path: Path) -> Labels:
    if not any(row.box for row, _ in entries):
        raise InputError(f"{path} holds no box to learn from; box every instance in at least one picture")
    return consistent(entries)


def _read_set(path: Path) -> Contents | None:
    """None for a CSV file."""
    if path.is_dir():
        return _read_folder(path)
    path.stat()  # A missing file is reported as such, whatever its name.
    if path.name in NAME_LISTS:
        return read_yolo(path.parent)
    match path.suffix.lower():
        case ".json" if is_label_studio(path) and not coco_files([path]):
            return read_label_studio([path]), []
        case ".json":
            return read_coco(path), []
        case ".yaml" | ".yml":
            return read_yolo(path)
        case ".xml":
            return read_cvat(path) if is_cvat(path) else read_voc([path])[0], []
        case ".txt" if is_sequence(path):
            return read_mot(path), []
        case ".zip":
            raise InputError(f"{path} is an archive: unpack it, and give its folder")
    return None


def _read_folder(folder: Path) -> Contents:
    files = files_under(folder)
    readers: dict[str, Callable[[], Contents]] = {}
    if jsons := coco_files(files):
        readers["COCO"] = partial(_read_each, read_coco, jsons)
    yamls = yolo_yamls([file for file in files if file.parent == folder]) or yolo_yamls(files)
    if yamls or any(map(is_label, files)):
        readers["YOLO"] = lambda: read_yolo(_only(yamls) if yamls else folder)
    cvats = list(filter(is_cvat, files))
    if xmls := [
        file for file in files if file.suffix.lower() == ".xml" and file not in cvats and is_voc(file)
    ]:
        readers["VOC"] = lambda: read_voc(xmls)
    if cvats:
        readers["CVAT"] = partial(_read_each, read_cvat, cvats)
    if tasks := [file for file in files if file not in jsons and is_label_studio(file)]:
        readers["Label Studio"] = lambda: (read_label_studio(tasks), [])
    if sequences := list(filter(is_sequence, files)):
        readers["MOT"] = partial(_read_each, read_mot, sequences)
    if not readers:
        table = next((file for file in files if file.suffix.lower() == ".csv"), "a CSV file")
        raise InputError(
            f"{folder} holds no COCO, YOLO, VOC, CVAT, Label Studio or MOT labels; "
            f"give the folder that holds both labels and pictures, or {table}"
        )
    first, *others = readers
    if others:
        warn(f"{folder} is read as a {first} set; its {' and '.join(others)} labels are passed over")
    return readers[first]()


def _read_each(read: Callable[[Path], list[Annotated]], files: list[Path]) -> Contents:
    return [picture for file in files for picture in read(file)], []


def _only(yamls: list[Path]) -> Path:
    if len(yamls) > 1:
        raise InputError(f"{yamls[0]} and {yamls[1]} both describe a YOLO set; give one of them")
    return yamls[0]
