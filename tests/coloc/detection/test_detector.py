import json
import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

from coloc import Detector, InputError
from coloc.detection import detector_file
from coloc.detection.network import SHIPPED
from tests.heads import random_detector, random_features

PICTURE = np.zeros((60, 80, 3), np.uint8)


@pytest.fixture(autouse=True)
def random_backbone(monkeypatch):
    def backbone(_, *grid):
        return SimpleNamespace(patches=random_features(grid))

    monkeypatch.setattr("coloc.detection.detector.load_backbone", lambda _: backbone)


@pytest.fixture
def saved(tmp_path):
    random_detector().save(tmp_path / "detector.safetensors")
    return tmp_path / "detector.safetensors"


def assert_refused(path, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        Detector.load(path)
    message = str(refusal.value)
    assert str(path) in message and "\n" not in message and ". " not in message


def test_a_loaded_detector_finds_the_same_boxes_and_is_saved_to_the_same_bytes(saved, tmp_path):
    loaded = Detector.load(str(saved))
    assert (loaded.class_names, loaded.zoom) == (("007", "浣熊"), 1)
    before, after = (each.detect(PICTURE, 0) for each in (random_detector(), loaded))
    assert len(before)
    np.testing.assert_equal(vars(after), vars(before))
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == saved.read_bytes()


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda _: b"", id="empty"),
        pytest.param(lambda whole: whole[:50], id="cut in the header"),
        pytest.param(lambda whole: whole[:-4], id="cut in the arrays"),
        pytest.param(lambda whole: whole + b"\n", id="longer"),
        pytest.param(lambda whole: whole[:-4] + bytes([whole[-4] ^ 1]) + whole[-3:], id="one bit"),
        pytest.param(lambda whole: whole.replace(b'\\"007', b'\\"008'), id="a class name"),
        pytest.param(lambda whole: whole.replace(b"F32", b"I32"), id="the type of the numbers"),
        pytest.param(lambda _: b"source,frame,x0,y0,x1,y1\n", id="text"),
        pytest.param(lambda _: pickle.dumps({"zoom": 1}), id="pickle"),
    ],
)
def test_a_damaged_file_is_refused(saved, damage):
    saved.write_bytes(damage(saved.read_bytes()))
    assert_refused(saved, "damaged")


@pytest.mark.parametrize(
    "about", ["", "[]", "null", "{}", '{"format_version": "1"}', '{"format_version": 1}']
)
def test_a_description_that_makes_no_sense_is_refused(saved, about):
    save_file(load_file(saved), saved, {"coloc.detector": about})
    assert_refused(saved, "damaged")


@pytest.mark.parametrize(
    ("names", "zoom", "arrays"),
    [
        (["one"], 1, {}),
        ([1, 2], 1, {}),
        (["a", "b"], 0, {}),
        (["a", "b"], 2.0, {}),
        (["a", "b"], 1, {"even_score": np.array([np.nan])}),
        (["a", "b"], 1, {"even_score": np.zeros(1)}),
        (["a", "b"], 1, {"head.output": np.zeros((3, 6))}),
    ],
)
def test_a_right_checksum_does_not_excuse_wrong_contents(saved, names, zoom, arrays):
    detector_file.write(saved, names, zoom, load_file(saved) | arrays)
    assert_refused(saved, "damaged")


@pytest.mark.parametrize("visibilities", [[1.0], ["high", "low"], [None, None]])
def test_visibilities_that_do_not_fit_the_zoom_are_refused(saved, visibilities):
    detector_file.write(saved, ["a", "b"], 3, load_file(saved), visibilities)
    assert_refused(saved, "damaged")


def test_visibilities_are_kept_and_a_file_from_before_them_still_loads(saved):
    replace(random_detector(zoom=3), _visibilities=(0.25, 1.0)).save(saved)
    assert Detector.load(saved)._visibilities == (0.25, 1.0)
    arrays = load_file(saved)
    about = {"format_version": 1, "class_names": ["a", "b"], "zoom": 3, "backbone": detector_file.SHA256}
    about["checksum"] = detector_file._checksum(about, arrays)
    save_file(arrays, saved, {"coloc.detector": json.dumps(about)})
    assert Detector.load(saved)._visibilities == ()


def test_other_weights_a_folder_and_a_missing_file_are_refused(tmp_path):
    assert_refused(SHIPPED, "other weights")
    assert_refused(tmp_path, "Cannot read")
    assert_refused(tmp_path / "missing", "No such file")


def test_a_newer_file_is_refused_whatever_it_holds(saved):
    about = {"format_version": detector_file.FORMAT_VERSION + 1}
    save_file({"new": np.zeros(1)}, saved, {"coloc.detector": json.dumps(about)})
    assert_refused(saved, "newer release")


def test_a_file_for_another_backbone_is_refused(saved, monkeypatch):
    with monkeypatch.context() as then:
        then.setattr(detector_file, "SHA256", "0" * 64)
        random_detector(zoom=3).save(saved)
    with safe_open(saved, "numpy") as file:
        assert json.loads(file.metadata()["coloc.detector"])["zoom"] == 3
    assert_refused(saved, "another backbone")


@pytest.mark.parametrize(
    "rgb", [PICTURE[..., 0], PICTURE / 255, PICTURE[:0], PICTURE[None], PICTURE.T, "photo.jpg", None]
)
def test_detect_says_which_array_it_needs(rgb):
    with pytest.raises(InputError, match=r"uint8 of the shape \(height, width, 3\)"):
        random_detector().detect(rgb)


@pytest.mark.parametrize("min_score", [-0.1, 50, np.nan, "high"])
def test_detect_refuses_a_score_that_is_none(min_score):
    with pytest.raises(InputError, match="from 0 to 1"):
        random_detector().detect(PICTURE, min_score)


@pytest.mark.parametrize("shape", [(60, 80), (1, 1), (4000, 10)])
def test_boxes_are_in_pixels_best_first_and_cut_by_score(shape):
    picture = np.zeros((*shape, 3), np.uint8)[..., ::-1]
    found = random_detector().detect(picture, 0)
    assert (found.xyxy >= 0).all() and (found.xyxy <= np.tile(shape[::-1], 2) + 1e-6).all()
    assert found.xyxy[:, 3].max() > 0.8 * shape[0] and (np.diff(found.scores) <= 0).all()
    cut = float(np.median(found.scores))
    np.testing.assert_array_equal(
        random_detector().detect(picture, cut).xyxy, found.xyxy[found.scores >= cut]
    )


def test_what_it_finds_goes_to_supervision():
    pytest.importorskip("supervision")
    found = random_detector().detect(PICTURE, 0)
    theirs = found.to_supervision()
    np.testing.assert_array_equal(theirs.xyxy, found.xyxy)
    np.testing.assert_array_equal(theirs.tracker_id, found.ids)
    assert theirs.data["class_name"].tolist() == [("007", "浣熊")[each] for each in found.classes]
    assert len(random_detector().detect(PICTURE, 1).to_supervision()) == 0
