"""The labels that a run is given from a `field` set: the true boxes of some first frames."""

import csv
from pathlib import Path


def write_labels(folder: Path, path: Path, sources: slice = slice(1), most_boxes: int | None = None) -> Path:
    """Those of the first frame of some `sources`, which are in order of name. Returns `path`."""
    with (folder / "truth.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for source in sorted({row[0] for row in rows})[sources]:
            writer.writerows([row for row in rows if row[:2] == [source, "0"]][:most_boxes])
    return path
