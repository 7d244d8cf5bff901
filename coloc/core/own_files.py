"""The names in an output folder, and its hidden mark, which tells coloc's files from the user's."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

MARK = ".coloc"
LOCK = ".coloc-lock"
STAGING = ".coloc-staging"
COMMITTED = ".coloc-committed"

BOXES = "boxes.csv"
INSTANCES = "instances.csv"
GROWING = "instances.partial.csv"
DETECTOR = "detector.safetensors"
RECORD = "run.json"
REPORT = "report.html"
CONTACT_SHEET = "contact-sheet.jpg"
OVERLAYS = "videos"
PREVIEWS = "previews"
KINDS = "kinds"
CACHE = "cache"

_OUTSIDE = re.compile(r"^/|[:\\]|(^|/)\.\.(/|$)")
_UNREADABLE = (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError)


def kind_strip(number: int) -> str:
    """The picture of a kind's crops. Kinds count from 1."""
    return f"{KINDS}/kind-{number}.jpg"


def read_mark(folder: Path) -> dict[str, list[str]]:
    """Each writer's files. Copying often drops hidden files, so run.json stands in for a lost mark."""
    with suppress(*_UNREADABLE):
        return {writer: _inside(names) for writer, names in _listed_files(folder / MARK).items()}
    with suppress(*_UNREADABLE, IsADirectoryError):
        names = _inside(_listed_files(folder / RECORD))
        return {"run": names} if RECORD in names else {}
    return {}


def read_checksums(folder: Path) -> dict[str, str]:
    """By file, for those that were written with `guard_edits`."""
    with suppress(*_UNREADABLE):
        return dict(json.loads((folder / MARK).read_bytes())["checksums"])
    return {}


def own_files(folder: Path) -> set[str]:
    """The files that coloc made in `folder`, the cache aside, as relative paths with `/`."""
    return {name for names in read_mark(folder).values() for name in names}


def _listed_files(path: Path) -> Any:
    return json.loads(path.read_bytes())["files"]


def _inside(names: list[str]) -> list[str]:
    """Whatever a list says, no file outside its folder is coloc's to remove."""
    return [name for name in names if not _OUTSIDE.search(name)]
