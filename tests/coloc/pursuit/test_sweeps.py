"""The chase, the search and the path, with a quarry that boxes every yellow ball and needs no network."""

from dataclasses import dataclass

import cv2
import numpy as np
import pytest

from coloc.core.boxes import centre, iou, side
from coloc.pursuit.pursue import pursue
from tests.movies import HEIGHT, WIDTH, draw_ball, ground

SCENERY = ground(0, WIDTH)


@dataclass
class Reel:
    pictures: list
    cuts: tuple = ()

    @property
    def frames(self):
        return range(len(self.pictures))

    def play(self, frames):
        return (self.pictures[frame] for frame in frames)

    def movers(self, frame):
        return np.empty((0, 4))


class YellowBalls:
    """It is its own lens. A window is a picture and the box of what is in view."""

    looks = 0

    def __init__(self, backbone, hints):
        self.lens = self

    def round(self, picture, box, widened=1, patches=0):
        reach = 1.7 * widened * side(box)
        return picture, np.concatenate([centre(box) - reach, centre(box) + reach])

    def whole(self, picture, patches):
        return picture, np.array([0, 0, WIDTH, HEIGHT])

    def find(self, window):
        YellowBalls.looks += 1
        picture, region = window
        _, _, stats, _ = cv2.connectedComponentsWithStats((picture[..., 0] > 200).astype(np.uint8))
        boxes = np.hstack([stats[1:, :2], stats[1:, :2] + stats[1:, 2:4]]).astype(float)
        boxes = boxes[((centre(boxes) > region[:2]) & (centre(boxes) < region[2:])).all(axis=1)]
        return (boxes, np.full(len(boxes), 0.6)) if len(boxes) else (region[None] * 1.0, np.full(1, 0.02))

    def learn(self, window, box):
        pass


@pytest.fixture(autouse=True)
def yellow_balls(monkeypatch):
    monkeypatch.setattr("coloc.pursuit.pursue.Quarry", YellowBalls)
    YellowBalls.looks = 0


def film(count, place, twin=lambda at: None):
    """`place` and `twin` give a ball's middle on a frame, or None."""
    pictures, boxes = [SCENERY.copy() for _ in range(count)], np.full((count, 4), np.nan)
    for at, picture in enumerate(pictures):
        if twin(at):
            draw_ball(picture, *twin(at))
        if place(at):
            boxes[at] = draw_ball(picture, *place(at))
    return Reel(pictures), boxes


def pursued(reel, true, *hinted, absent=()):
    return pursue(reel, None, {frame: true[frame] for frame in hinted or [0]}, absent)


def wrong_frames(path, true):
    both_absent = np.isnan(path.boxes[:, 0]) & np.isnan(true[:, 0])
    return np.flatnonzero((iou(path.boxes, true) < 0.5) & ~both_absent).tolist()


@pytest.mark.parametrize("hinted", [[0], [23], [49], [5, 6, 40]])
def test_a_hint_on_any_frame_is_followed_both_ways(hinted):
    reel, true = film(50, lambda at: (30 + 5 * at, 90 + 40 * np.sin(at / 7)))
    path = pursued(reel, true, *hinted)
    assert wrong_frames(path, true) == []
    assert path.boxes[hinted] == pytest.approx(true[hinted])


@pytest.mark.parametrize(("hinted", "most"), [([0], 12), ([0, 59], 14)])
def test_an_object_that_stays_the_same_costs_few_looks(hinted, most):
    reel, true = film(60, lambda at: (30 + at, 90))
    assert wrong_frames(pursued(reel, true, *hinted), true) == []
    assert YellowBalls.looks <= most


def test_a_twin_that_passes_close_by_is_not_taken():
    reel, true = film(60, lambda at: (60 + 3 * at, 90), lambda at: (240 - 3 * at, 107))
    assert wrong_frames(pursued(reel, true), true) == []


@pytest.mark.parametrize("leap", [35, 220])
def test_a_jump_is_recovered(leap):
    reel, true = film(50, lambda at: (20 + at + leap * (at >= 20), 90))
    assert wrong_frames(pursued(reel, true), true) == []


def test_a_hidden_object_keeps_a_doubtful_box():
    def place(at):
        return 30 + 4 * at, 90

    reel, _ = film(50, lambda at: None if 20 <= at < 30 else place(at))
    _, true = film(50, place)
    path = pursued(reel, true)
    assert wrong_frames(path, true) == []
    assert path.scores[20:30].max() < 0.3 < path.scores[31:].min()


def test_an_object_that_leaves_is_absent_until_it_returns_and_its_twin_is_not_taken():
    def place(at):
        return (60 + 2 * at, 40) if at < 20 else None if at < 75 else (300 - at, 100)

    reel, true = film(110, place, lambda at: (30 + at / 2, 160))
    assert wrong_frames(pursued(reel, true), true) == []


def test_a_second_hint_overrules_a_sweep_that_went_wrong():
    """A twin takes its place as it leaps away."""
    reel, true = film(
        60, lambda at: (30 + at, 40 if at < 20 else 150), lambda at: (30 + at, 40) if at >= 20 else None
    )
    assert len(wrong_frames(pursued(reel, true, 0), true)) == 40
    assert wrong_frames(pursued(reel, true, 0, 59), true) == []


@pytest.mark.parametrize("hinted", [0, 25])
def test_a_sweep_crosses_a_cut_only_where_the_object_is_on_its_far_side(hinted):
    def place(at):
        return (30 + at, 90) if at < 10 else (34 + at, 90) if at < 20 else (250, 40) if at < 30 else None

    reel, true = film(45, place, lambda at: (100, 100) if at > 35 else None)
    reel.cuts = 10, 20, 30
    assert wrong_frames(pursued(reel, true, hinted), true) == []


def test_not_here_is_obeyed():
    reel, true = film(40, lambda at: (30 + at, 90))
    path = pursued(reel, true, 0, absent=[2, 25])
    assert np.flatnonzero(np.isnan(path.boxes[:, 0])).tolist() == [*range(1, 8), *range(20, 31)]


@pytest.mark.parametrize(
    ("hinted", "absent", "empty"), [(0, 21, range(20, 27)), (39, 18, range(13, 20))], ids=["after", "before"]
)
def test_not_here_says_nothing_of_the_frames_across_a_cut(hinted, absent, empty):
    reel, true = film(40, lambda at: (30 + at, 90))
    reel.cuts = (20,)
    path = pursued(reel, true, hinted, absent=[absent])
    assert np.flatnonzero(np.isnan(path.boxes[:, 0])).tolist() == list(empty)
