"""What the second release stored opens whole. The first's files are in tests/coloc/files/output."""

import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

import coloc
from coloc.core.labels import Hint
from coloc.core.run import Crop, Estimate, Kind
from coloc.detection.cues import Cues
from coloc.detection.network import forward
from coloc.files.corrections import Correction, Mark, Setup, Store
from coloc.files.examples.reading import read_examples
from coloc.media import discover
from tests import toys

VERSION_2 = Path(__file__).with_name("version-2")
"""Users have files like these. Never write them again: a new format gets a folder of its own."""
CLIP, PHOTO = "trip/clip.mp4", '=café, "浣熊".png'
EXAMPLE = Hint(PHOTO, 0, (40.25, 20, 80, 60), 2, "007", complete=True)

pytestmark = pytest.mark.filterwarnings("error::coloc.InputWarning")


@pytest.fixture
def out(tmp_path):
    """The detector's weights repeat, so that it packs into a few kilobytes."""
    folder = shutil.copytree(VERSION_2, tmp_path / "out")
    packed = (folder / "detector.safetensors.gz").read_bytes()
    (folder / "detector.safetensors").write_bytes(gzip.decompress(packed))
    return folder


def test_a_run_with_every_instance(out):
    result = coloc.load(out)

    rows = {name: list(column) for name, column in result.instances().items()}
    assert (rows["source"], rows["frame"]) == ([CLIP, CLIP, CLIP, PHOTO], [0, 0, 1, 0])
    assert (rows["id"], rows["class"]) == ([1, 2, 1, 1], ["duck", "007", "duck", "007"])
    assert (rows["x0"], rows["y1"]) == ([10, 50, 12, 40.25], [30, 60.5, 30, 60])
    assert rows["score"] == [0.9, 0.6, 0.8, 1]
    assert result.tracks[0].present.tolist() == [True, True, False]
    assert (result.examples, result.hints) == ([EXAMPLE], [Hint(CLIP, 1, (12, 10, 32, 30), 2, "duck", id=7)])
    assert result.kinds == [Kind(2, 2, 3, (Crop(CLIP, 0, (10, 10, 30, 30)),))]
    assert (result.estimate, result.zoom, result.advice) == (Estimate(0.75, 0.5, 1, 4), 2, ["Try --kind 2."])
    assert result.class_names == result.detector.class_names == ("duck", "007")


def test_what_a_detector_found_in_new_footage(out):
    result = coloc.load(out / "detected")

    rows = result.instances()
    assert (list(rows["frame"]), list(rows["id"])) == ([0, 1, 2, 3], [1, 1, 1, 1])
    assert result.tracks[0].boxes[1].tolist() == [27.37, 87.47, 132.66, 156.82]
    assert (result.settings["every_tile"], result.solver.method, result.detector) == (False, "none", None)
    assert np.isnan(result.solver.certified_gap)


def test_the_parts_of_a_result_keep_their_names(out):
    """Their types are not public, so the record of names lacks them."""
    result = coloc.load(out)
    (kind,), (hint,), (example,), estimate = result.kinds, result.hints, result.examples, result.estimate
    (crop,) = kind.crops

    assert (kind.count, kind.pictures, kind.sampled) == (2, 2, 3)
    assert (crop.source, crop.frame, crop.box) == (CLIP, 0, (10, 10, 30, 30))
    assert (estimate.precision, estimate.recall, estimate.pictures, estimate.instances) == (0.75, 0.5, 1, 4)
    assert (hint.class_name, hint.id, hint.complete, example.complete) == ("duck", 7, False, True)


@pytest.mark.filterwarnings("ignore::coloc.InputWarning")  # The footage is gone.
def test_what_is_written_today_serves_a_reader_of_these_files(out, tmp_path):
    coloc.load(out).save(again := tmp_path / "again", video=False)

    for name in ("instances.csv", "boxes.csv"):
        assert (again / name).read_bytes() == (out / name).read_bytes()
    then, now = (json.loads((folder / "run.json").read_bytes()) for folder in (out, again))
    assert then.keys() <= now.keys()
    for member in (
        "format_version",
        "settings",
        "hints",
        "examples",
        "estimate",
        "zoom",
        "advice",
        "classes",
    ):
        assert now[member] == then[member], member
    then, now = (load_file(folder / "detector.safetensors") for folder in (out, again))
    np.testing.assert_equal({name: now[name] for name in then}, then)


def test_a_detector_whose_head_still_means_the_same(out):
    detector = coloc.Detector.load(out / "detector.safetensors")
    features = np.sin(np.arange(4 * 5 * 384, dtype=np.float32) ** 1.1).reshape(4, 5, 384) / 14

    outputs = forward(detector._head, Cues.of(features, features[..., 0]))

    assert (detector.zoom, detector._even_score, detector._visibilities) == (2, 0.25, (0.75,))
    expected = [0.008047, -0.000070, -0.004803, -0.017428, -0.013407, 0.004451]
    assert outputs[1, 2] == pytest.approx(expected, abs=2e-5)


def test_examples(out, tmp_path):
    toys.write_photo(tmp_path / "in" / PHOTO)
    examples, _ = read_examples(out / "review/examples.csv", discover(tmp_path / "in"))
    assert list(examples.rows) == [EXAMPLE]


def test_a_review(out):
    store = Store(out, [CLIP, PHOTO], Setup((), all=False, cut=0.5))
    with store.held():
        assert (store.setup.classes, store.setup.all, store.setup.cut) == (["duck", "007"], True, 0.4)
        assert store.corrections == {
            (PHOTO, 0): Correction((Mark((40.25, 20, 80, 60), 1),), approved=True),
            (CLIP, 1): Correction((Mark((12, 10, 32, 30), 0, 7),)),
            (CLIP, 0): Correction(deleted=(Mark((50, 20, 90, 60.5)),)),
        }
