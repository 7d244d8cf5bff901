"""Traces the pictures of one of coloc's exports back to the inputs that they were taken from.

The boxes then stay on the user's own photos and frames, where an id can say which object is which.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path, PurePosixPath

import cv2
import numpy as np

from coloc.files.annotations.paths import PathIndex
from coloc.files.spreadsheets.cells import cell_name
from coloc.media import Frame, Source, UnreadableMedia, first_frame, ignore_warning, read_frames
from coloc.runtime.progress import progress_bar

LEVELS = 5
"""The most folders from an export's list of sources down to a picture."""
CELLS, SLACK = 64, 6
"""Two pictures are the same if no cell of a grid this fine differs by more than so many levels."""


def origins(files: Sequence[Path], inputs: Sequence[Source]) -> dict[Path, tuple[Source, int]]:
    """A name is not enough, since the inputs or the set may have changed: the pixels have to agree too."""
    by_name = PathIndex((PurePosixPath(source.name).parts, source) for source in inputs)
    exact, wanted = {source.name: source for source in inputs}, set(files)
    claims: dict[Source, dict[int, Path]] = defaultdict(dict)
    for file, name, frame in _listed(files):
        if file in wanted and (source := exact.get(name) or by_name.find(PurePosixPath(name).parts)):
            claims[source].setdefault(frame, file)
    checked = (each for source, frames in claims.items() for each in _confirmed(source, frames))
    return dict(progress_bar("Matching examples to inputs", checked, sum(map(len, claims.values()))))


def _listed(files: Sequence[Path]) -> Iterator[tuple[Path, str, int]]:
    """The rows of every FORMAT-sources.csv above the files. One that is damaged only goes unused."""
    folders = {folder for file in files for folder in file.parents[:LEVELS]}
    for listing in sorted(listing for folder in folders for listing in folder.glob("*-sources.csv")):
        with (
            suppress(OSError, ValueError, csv.Error),
            listing.open(encoding="utf-8", errors="replace", newline="") as text,
        ):
            for picture, source, frame in islice(csv.reader(text), 1, None):
                yield listing.parent / picture, cell_name(source), int(frame)


def _confirmed(source: Source, files: dict[int, Path]) -> Iterator[tuple[Path, tuple[Source, int]]]:
    with suppress(UnreadableMedia), closing(read_frames(source, ignore_warning)) as frames:
        for frame in islice(frames, max(0, *files) + 1):
            if (file := files.get(frame.index)) and _shows(file, frame):
                yield file, (source, frame.index)


def _shows(file: Path, frame: Frame) -> bool:
    with suppress(UnreadableMedia):
        own, other = first_frame(Source("", "photo", file)).rgb(), frame.rgb()
        if own.shape == other.shape:
            return bool(np.abs(_cells(own) - _cells(other)).max() <= SLACK)
    return False


def _cells(picture: np.ndarray) -> np.ndarray:
    """In grey, because JPEG smears colours."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    return cv2.resize(grey, (CELLS, CELLS), interpolation=cv2.INTER_AREA).astype(int)
