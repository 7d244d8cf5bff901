import cv2
import numpy as np
import pytest

from coloc.media import mark_shots
from pipelines.bench.cuts import SCENARIOS, as_frames, cuts_in, flashed, read_clips, tally, whip_pan
from tests.samples import panning, scene


def shot(seed, frames=14, speed=2):
    return [picture[..., 0].copy() for picture in panning(frames, seed, 160, 96, speed)]


def test_every_frame_comes_back_marked_with_its_place():
    marked = list(mark_shots(as_frames(shot(0) + shot(1, 1) + shot(2, 3))))
    assert [item.frame.index for item in marked] == list(range(18))
    assert [item.frame.index for item in marked if item.first] == [0, 14, 15]
    assert [item.frame.index for item in marked if item.last] == [13, 14, 17]


def test_one_frame_or_none():
    (only,) = mark_shots(as_frames(shot(0, 1)))
    assert only.first and only.last and not list(mark_shots([]))


def test_frames_are_not_hoarded():
    frames = iter(as_frames(shot(0, 60)))
    next(mark_shots(frames))
    assert next(frames).index <= 11


@pytest.mark.parametrize("glare", [[70], [255], [255] * 3, [255, 180, 120, 60, 20], [150, 0, 150], [255] * 6])
def test_a_flash_is_no_cut_and_its_frames_are_marked(glare):
    pictures = flashed(shot(0, 30), 12, glare)
    assert cuts_in(pictures) == []
    lit = {item.frame.index for item in mark_shots(as_frames(pictures)) if item.in_flash}
    assert 12 in lit and lit <= set(range(12, 12 + len(glare)))


def test_a_flash_does_not_hide_a_cut():
    assert cuts_in(flashed(shot(0) + shot(1), 10, [200]))[0] == 14
    assert set(cuts_in(flashed(shot(0) + shot(1), 13, [255]))) == {13, 14}


@pytest.mark.parametrize("blurred", [False, True])
@pytest.mark.parametrize("upright", [False, True])
def test_a_sudden_fast_pan_is_no_cut(blurred, upright):
    pictures = whip_pan(scene(0, 320, 200)[..., 0], 0.2, blurred)
    assert cuts_in([picture.T.copy() for picture in pictures] if upright else pictures) == []


def test_repeated_frames_and_a_new_exposure_are_no_cut():
    assert cuts_in([picture for picture in shot(0, speed=6) for _ in range(3)]) == []
    assert cuts_in([picture // 2 if at > 14 else picture for at, picture in enumerate(shot(0, 30))]) == []


def test_black_frames_and_a_new_size_open_a_shot():
    pictures = shot(0)
    assert cuts_in(pictures[:5] + [pictures[0] * 0] * 4 + pictures[9:]) == [5, 9]
    assert cuts_in(pictures[:5] + [cv2.resize(picture, (80, 48)) for picture in pictures[5:]]) == [5]


def test_bars_do_not_hide_a_cut():
    assert cuts_in([np.pad(picture, [(0, 0), (160, 160)]) for picture in shot(0) + shot(1)]) == [14]


@pytest.fixture(scope="module")
def clips(data):
    return read_clips(data)


@pytest.mark.parametrize("name", ["whole clips", "end of one clip, start of any", "flash", "fast pan"])
def test_real_footage(clips, name):
    counts = tally(SCENARIOS[name](clips, np.random.default_rng(0)))
    assert counts["videos"] >= 12 and counts["missed"] == counts["false"] == 0
