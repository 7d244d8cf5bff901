"""A MOTChallenge sequence: a row for each box in gt/gt.txt, and the frames in img1/."""

from pathlib import Path, PurePosixPath

from coloc.files.annotations.mot import read_rows
from coloc.files.entries import Place
from coloc.files.examples.documents import read_lines
from coloc.files.examples.sets import (
    Annotated,
    Mark,
    files_under,
    frame_pictures,
    is_file,
    is_folder,
    is_picture,
)


def is_sequence(file: Path) -> bool:
    return file.name == "gt.txt" and file.parent.name == "gt"


def read_mot(file: Path) -> list[Annotated]:
    """A box that is flagged as one to ignore is neither object nor background, like COCO's crowds."""
    folder, listing = file.parent.with_name("img1"), file.with_name("labels.txt")
    count = sum(map(is_picture, files_under(folder))) if is_folder(folder) else 0
    if not count:
        raise Place(file).error(f"its frames are not in {folder}; export it with its images")
    pictures = {
        frame: Annotated(PurePosixPath(picture.name), picture, Place(file, f"frame {frame}"))
        for frame, picture in frame_pictures(folder, range(1, count + 1), Place(file)).items()
    }
    names = dict(enumerate(read_lines(listing), 1)) if is_file(listing) else {}
    for row in read_rows(file):
        place, picture = Place(file, f"line {row.line}"), pictures.get(row.frame + 1)
        if picture is None:
            raise place.error(f"{folder} has {count} frames, and no frame {row.frame + 1}; correct the row")
        if row.is_flagged:
            picture.has_crowd = True
            continue
        name = names.get(row.class_number or 0, "")
        if names and row.class_number is not None and not name.strip():
            raise place.error(
                f"class {row.class_number} has no line in {listing}; add it, or correct the row"
            )
        picture.marks.append(Mark(row.box, name, place, row.id))
    return list(pictures.values())
