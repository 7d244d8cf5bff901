import csv
from pathlib import Path

import numpy as np
import pytest

import coloc
from coloc.files.evaluation import evaluate
from coloc.media import discover, read_frames
from pipelines.demo import make_clips, make_pond
from pipelines.demo.ways import Way


def test_the_truth_is_round_the_red_motorcycle(tmp_path):
    clips, truth = make_clips(tmp_path, frames=2, size=(320, 180))
    with truth.open(newline="") as file:
        boxes = {
            (source, int(frame)): list(map(int, box)) for source, frame, *box in list(csv.reader(file))[1:]
        }
    pictures = {
        (source.name, frame.index): frame.rgb().astype(int)
        for source in discover(clips).sources
        for frame in read_frames(source)
    }
    assert len(pictures) == 8 and pictures.keys() == boxes.keys()
    for key, (x0, y0, x1, y1) in boxes.items():
        inside = pictures[key][y0:y1, x0:x1]
        rows, columns = np.nonzero(inside[..., 0] - inside[..., 1] > 70)
        assert np.ptp(columns) > 0.75 * (x1 - x0) and np.ptp(rows) > 0.25 * (y1 - y0)


def test_the_default_preset_finds_the_motorcycle(tmp_path):
    clips, truth = make_clips(tmp_path, frames=11)
    found = evaluate(coloc.localize(clips, out=tmp_path, video=False), truth)
    assert found.corloc == 100 and found.mean_iou > 0.8


def test_a_users_file_is_not_replaced(tmp_path):
    (tmp_path / "truth.csv").write_text("mine")
    with pytest.raises(coloc.InputError, match=r"truth\.csv"):
        make_clips(tmp_path, frames=1)
    assert (tmp_path / "truth.csv").read_text() == "mine"


@pytest.fixture(scope="module")
def pond(tmp_path_factory):
    return make_pond(tmp_path_factory.mktemp("pond"), photos=6, frames=4)


def rows_of(path):
    with path.open(newline="") as file:
        return [(*row[:4], *map(int, row[4:])) for row in list(csv.reader(file))[1:]]


def test_the_ponds_truth_has_all_that_is_not_water_or_leaf(pond):
    """Only koi and flowers are redder than they are green."""
    truth = rows_of(pond.truth)
    sources = discover(pond.folder).sources
    assert [source.kind for source in sources] == ["video"] + 6 * ["photo"]
    for source in sources:
        for frame in read_frames(source):
            picture = frame.rgb().astype(int)
            warm = picture[..., 0] > picture[..., 1] + 25
            unboxed = warm.copy()
            rows = [row for row in truth if row[:2] == (source.name, str(frame.index))]
            for *_, x0, y0, x1, y1 in rows:
                assert warm[y0:y1, x0:x1].any()
                unboxed[y0:y1, x0:x1] = False
            assert len({row[2] for row in rows}) == len(rows) > 25
            assert unboxed.sum() < 0.02 * warm.sum()  # a fish that is nearly hidden has no box


def test_an_id_stays_with_its_fish_and_the_labels_are_not_scored(pond):
    filmed = [row for row in rows_of(pond.truth) if row[0] == pond.clip.name]
    for identity in {row[2] for row in filmed}:
        assert np.abs(np.diff([row[4:] for row in filmed if row[2] == identity], axis=0)).max(initial=0) < 45
    examples, scored = rows_of(pond.five_pictures), rows_of(pond.five_pictures_truth)
    assert examples + scored == rows_of(pond.truth) and len({row[0] for row in examples}) == 5
    assert rows_of(pond.one_box) == rows_of(pond.one_box_truth)[:1]


def test_the_command_shown_has_the_options_that_the_demo_was_given():
    way = Way("No labels", "", Path("clips"), {"out": Path("out")}, Path("truth.csv"))
    assert way.command("objects", None) == "coloc run clips --out out"
    assert (
        way.command("learned", Path("w.bin")) == "coloc run clips --out out --preset learned --weights w.bin"
    )
