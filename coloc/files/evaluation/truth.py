"""True boxes, and the names by which annotation files know a run's pictures."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from coloc.core.labels import Box
from coloc.core.track import Track
from coloc.files.annotations.notes import Notes
from coloc.files.output.names import name_without_extension
from coloc.media import UnreadableMedia, open_source

Picture = tuple[str, int]
"""The run's source name, and a frame."""


class Ignored(NamedTuple):
    """An annotated box that need not be found."""

    box: Box
    is_distractor: bool
    """Then a box on it is neither right nor false."""


@dataclass
class Truth:
    boxes: dict[Picture, list[Box]] = field(default_factory=lambda: defaultdict(list))
    """The true boxes of each annotated picture."""
    unmatched: list[str] = field(default_factory=list)
    """The annotations that belong to no picture of the run."""
    notes: Notes = field(default_factory=Notes)
    classes: dict[Picture, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The class of each of `boxes`. Masks have none."""
    empty: set[Picture] = field(default_factory=set)
    """The pictures that an annotation says hold nothing."""
    ids: dict[Picture, list[int | str | None]] = field(default_factory=lambda: defaultdict(list))
    """The identity of each of `boxes`, in the kinds of truth that can give one."""
    ignored: dict[Picture, list[Ignored]] = field(default_factory=lambda: defaultdict(list))


def name_parts(track: Track) -> list[str]:
    return name_without_extension(track).split("/")


def frame_stems(track: Track) -> list[str]:
    """The names of a frame folder's files, if it is still as the run found it."""
    if track.kind != "frames":
        return []
    try:
        files = open_source(track.source, track.kind, track.path, track.fingerprint).files
    except (OSError, UnreadableMedia):
        return []
    return [file.stem for file in files] if len(files) == len(track) else []
