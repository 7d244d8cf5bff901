"""The corrected run as a data set, in the run's own folder."""

import warnings
import zipfile
from pathlib import Path
from typing import IO

from coloc.core.errors import InputError, InputWarning
from coloc.core.own_files import read_mark
from coloc.files.export import FORMATS, export
from coloc.views.review.board import Board

EXPORTS = "exports"


def export_board(board: Board, folder: Path, format: str, approved_only: bool, stride: int) -> list[str]:
    """Exports what the page shows, taught or not. Gives the lines to tell the user."""
    run = board.corrected_run(approved_only)
    if not run.tracks:
        raise InputError("No photo is approved yet. Approve some, or export every picture.")
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", InputWarning)
        summary = export(run, format, export_folder(folder, format), stride=stride)
    said = (str(note.message) for note in notes if note.category is InputWarning)
    # The page has its score cut in place of --min-score.
    return [*str(summary).splitlines(), *(note for note in said if "--min-score" not in note)]


def export_folder(folder: Path, format: str) -> Path:
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}.")
    return folder / EXPORTS / format


def write_archive(folder: Path, format: str, archive: IO[bytes]) -> None:
    """A ZIP file of the last export in that format."""
    exported = export_folder(folder, format)
    if not (names := read_mark(exported).get(format)):
        raise InputError("Export first.")
    with zipfile.ZipFile(archive, "w") as files:
        for name in names:
            files.write(exported / name, name)
