"""Tells the files that the user changed from those that are still as coloc wrote them."""

import hashlib
import itertools
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from coloc.core.errors import InputError
from coloc.media.naming import some_of


def checksum(path: Path) -> str:
    """Line ends play no part, because git and editors change them unasked."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def differing(folder: Path, checksums: Mapping[str, str]) -> list[str]:
    """The files that are still there, but no longer have their checksum."""
    present = (name for name in checksums if (folder / name).is_file())
    return [name for name in present if checksum(folder / name) != checksums[name]]


def refuse_edited(folder: Path, edited: Sequence[str]) -> None:
    if edited:
        shown = some_of([str(folder / name) for name in edited], most=5)
        raise InputError(
            f"this would erase the changes that were made to {shown} since the last export: "
            "choose another --out, or move or delete what was changed"
        )


def keep_copies(folder: Path, names: Iterable[str]) -> Path:
    """Copy files into a new subfolder, which is returned. As `.bak` no importer takes them for labels."""
    places = (folder / f"earlier-labels-{number}" for number in itertools.count(1))
    place = next(place for place in places if not place.exists())
    for name in names:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, place / f"{name}.bak")
    return place
