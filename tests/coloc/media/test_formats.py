"""Files as real phones, cameras and editors save them."""

import csv

from coloc.media import discover, read_frames
from tests.samples import difference, frames_of


def test_every_file_gives_its_upright_size_and_frame_count(data):
    with (data / "formats/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    expected = {row["file"]: (int(row["width"]), int(row["height"]), int(row["frames"])) for row in rows}
    found, warnings, read = discover(data / "formats"), [], {}
    for source in found.sources:
        for frame in read_frames(source, warnings.append):
            read[source.name] = frame.width, frame.height, frame.index + 1
        assert frame.rgb().shape == (frame.height, frame.width, 3)
    assert read == expected and len(read) == 48
    assert not warnings and not found.skipped


def test_all_eight_orientations_show_one_picture(data):
    first, *others = (frames_of(data / f"formats/exif_orientation_{n}.jpg")[0].rgb(300) for n in range(1, 9))
    assert all(difference(first, other) < 2 for other in others)
