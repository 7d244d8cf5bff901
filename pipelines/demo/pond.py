"""Photos of ponds that are crowded with small fish, a clip in which they cross, and labels for both."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from coloc.files.output.folder import hold_folder, transaction
from pipelines.demo.water import HEIGHT, WIDTH, Pond
from pipelines.filming import FRAME_RATE, filming

EXAMPLES = 5
KOI = 28
CLIP_SEED = 100


class Row(NamedTuple):
    source: str
    frame: int
    id: int
    class_name: str
    box: tuple[int, ...]


class PondFiles(NamedTuple):
    folder: Path
    """It holds the photos, and all that follows."""
    clip: Path
    truth: Path
    """Every koi and flower in every photo and frame, with its class and its id."""
    one_box: Path
    """Hints: one koi, on the clip's first frame."""
    one_box_truth: Path
    """That koi on every frame."""
    five_pictures: Path
    """Examples: all that is in the first five photos."""
    five_pictures_truth: Path
    """All that is in the other photos, and in the clip."""


def make_pond(folder: str | Path, photos: int = 8, frames: int = 48) -> PondFiles:
    """Write the photos, the clip and their labels into `folder`."""
    folder = Path(folder).expanduser().absolute()
    tables = "truth", "one-box", "one-box-truth", "five-pictures", "five-pictures-truth"
    names = ["crossing.mp4", *(f"{table}.csv" for table in tables)]
    photo_names = [f"photo-{number}.jpg" for number in range(1, photos + 1)]
    with hold_folder(folder, [*names, *photo_names]), transaction(folder, "demo") as staging:
        new = PondFiles(staging, *(staging / name for name in names))
        stills = [_photograph(staging / name, seed) for seed, name in enumerate(photo_names)]
        filmed = list(_film(new.clip, frames))
        followed = [row for row in filmed if row.id == 1]
        _write(new.truth, *stills, filmed)
        _write(new.one_box, followed[:1])
        _write(new.one_box_truth, followed)
        _write(new.five_pictures, *stills[:EXAMPLES])
        _write(new.five_pictures_truth, *stills[EXAMPLES:], filmed)
    return PondFiles(folder, *(folder / name for name in names))


def _photograph(path: Path, seed: int) -> list[Row]:
    picture, seen = Pond(seed, KOI).at(0)
    Image.fromarray(picture).save(path, quality=92)
    return [Row(path.name, 0, *each) for each in seen]


def _film(path: Path, frames: int) -> Iterator[Row]:
    pond = Pond(CLIP_SEED, KOI)
    with filming(path, (WIDTH, HEIGHT)) as add_frame:
        for frame in range(frames):
            picture, seen = pond.at((frame - frames / 2) / FRAME_RATE)
            add_frame(picture)
            yield from (Row(path.name, frame, *each) for each in seen)


def _write(path: Path, *parts: list[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["source", "frame", "id", "class", "x0", "y0", "x1", "y1"])
        rows.writerows([*row[:-1], *row.box] for part in parts for row in part)
