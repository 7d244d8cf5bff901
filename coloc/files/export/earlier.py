"""What a second export owes to the first one's folder: the user's labels stay, and a trainer's caches go.

`earlier` lists the first export's files. Where it left checksums, the transaction guards the user's edits.
"""

from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np

from coloc.core.own_files import read_checksums
from coloc.files.output.edits import checksum, keep_copies, refuse_edited
from coloc.files.output.in_use import naming_if_in_use
from coloc.media.naming import some_of

COPYING_SECONDS = 60
"""In a copy of the folder, the labels may be this much newer than the pictures without having been edited."""


def refuse_late_labels(folder: Path, earlier: list[str]) -> None:
    """Without checksums, a label that is newer than every picture was edited: pictures are written last."""
    if labels := _unchecked_labels(folder, earlier):
        pictures = [folder / name for name in earlier if _is_picture(name) and (folder / name).is_file()]
        written = max((path.stat().st_mtime for path in pictures), default=np.inf) + COPYING_SECONDS
        refuse_edited(folder, [name for name in labels if (folder / name).stat().st_mtime > written])


def keep_unchecked_labels(folder: Path, earlier: list[str], staging: Path) -> list[str]:
    """Copy aside each label without a checksum that would be lost, since dates can lie. Returns warnings."""
    lost = [name for name in _unchecked_labels(folder, earlier) if not _stays(name, folder, staging)]
    if not lost:
        return []
    shown = some_of(lost, most=5)
    return [
        f"The last export left no checksums, so there is no telling whether you edited {shown}. "
        f"What these files held is kept in {keep_copies(folder, lost)}: delete it if you did not."
    ]


def drop_trainer_caches(folder: Path, earlier: list[str], staging: Path) -> None:
    """Ultralytics would go on using its copies of the labels and, after `cache=disk`, of the pictures."""
    stale = [folder / "labels" / f"{side}.cache" for side in ("train", "val")]
    for name in filter(_is_picture, earlier):
        array = (folder / name).with_suffix(".npy")
        if _holds_a_picture(array) and not _stays(name, folder, staging):
            stale.append(array)
    for path in filter(Path.is_file, stale):
        with naming_if_in_use(path):
            path.unlink()


def moved_across_the_split(folder: Path, earlier: list[str], pictures: list[str]) -> list[str]:
    """A warning if the user has put some of the new YOLO `pictures` on the other side."""
    ours, other_side = set(earlier), {"train": "val", "val": "train"}
    twins = (f"images/{other_side[path.parent.name]}/{path.name}" for path in map(PurePosixPath, pictures))
    both = [name for name in twins if name not in ours and (folder / name).exists()]
    if not both:
        return []
    return [
        f"Pictures that are now in both training and validation: {len(both)}, such as {folder / both[0]}. "
        "Delete one of each pair, or choose another --out."
    ]


def _is_picture(name: str) -> bool:
    return name.endswith(".jpg")


def _unchecked_labels(folder: Path, earlier: list[str]) -> list[str]:
    checked = read_checksums(folder)
    labels = (name for name in earlier if name not in checked and not _is_picture(name))
    return [name for name in labels if (folder / name).is_file()]


def _stays(name: str, folder: Path, staging: Path) -> bool:
    old, new = folder / name, staging / name
    return old.is_file() and new.is_file() and checksum(old) == checksum(new)


def _holds_a_picture(path: Path) -> bool:
    """Any other array of that name is the user's."""
    with suppress(OSError, ValueError):
        array = np.lib.format.open_memmap(path, mode="r")
        return array.dtype == np.uint8 and array.shape[2:] == (3,)
    return False
