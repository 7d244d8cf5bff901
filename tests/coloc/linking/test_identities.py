"""Walkers keep their ids when they cross, hide and turn, in a stream that can be resumed."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from coloc.core.detections import Detections
from coloc.files.evaluation import score_identities
from coloc.linking.chains import follow_all
from coloc.linking.programme import _solved
from solvers.regions import DisjointPaths
from tests.walkers import BLUE, RED, SIZE, WHITE, Walker, filmed, rows_of

EVERY_SECOND = list(range(0, 61, 2))


def assert_followed(sightings, truth):
    scores = score_identities(rows_of(follow_all(sightings, 0.5)), truth)
    assert (scores.switches, scores.found_objects) == (0, scores.true_objects)
    assert scores.idf1 > 96


@pytest.mark.parametrize("rate", [7, 30, np.nan])
@pytest.mark.parametrize("keyframes", [EVERY_SECOND, [0, 1, 2, 9, 12, 20, 25, 26, 31, 36, 44, 45, 52, 60]])
def test_twins_that_cross_keep_their_ids_by_their_motion(rate, keyframes):
    twins = [Walker({0: (60, 90), 60: (240, 96)}), Walker({0: (240, 90), 60: (60, 96)}, hidden=range(27, 34))]
    assert_followed(*filmed(twins, keyframes, rate))


def test_two_that_meet_unseen_and_turn_back_keep_their_ids_by_their_colours():
    meeting = range(26, 35)
    left = Walker({0: (90, 90), 30: (146, 90), 60: (90, 90)}, RED, meeting)
    right = Walker({0: (210, 90), 30: (154, 90), 60: (210, 90)}, BLUE, meeting)
    rows = rows_of(follow_all(filmed([left, right], EVERY_SECOND)[0], 0.5))
    first, last = (rows[rows[:, 0] == frame] for frame in (0, 60))
    assert first[first[:, 2].argsort(), 1].tolist() == last[last[:, 2].argsort(), 1].tolist()


def test_a_walker_hidden_for_two_seconds_has_its_boxes_while_the_camera_swings():
    pans = np.rint(30 - 30 * np.cos(np.arange(61) / 7)).astype(int)
    walkers = [
        Walker({0: (100, 60), 60: (250, 70)}, hidden=range(20, 40)),
        Walker({0: (200, 140), 60: (200, 140)}),
    ]
    assert_followed(*filmed(walkers, EVERY_SECOND, pans=pans))


def test_one_that_enters_does_not_take_the_id_of_one_that_left():
    walkers = [Walker({0: (220, 60), 26: (312, 60)}), Walker({32: (8, 60), 60: (100, 60)})]
    assert_followed(*filmed(walkers, EVERY_SECOND))


def test_a_flicker_and_a_second_box_on_one_object_are_not_shown():
    sightings, truth = filmed([Walker({0: (60, 90), 60: (240, 96)})], list(range(61)), rate=30)
    for at, sighting in enumerate(sightings):
        extra = [sighting.found.moved(1, (0.004, 0.01))] * (20 < at < 40)
        extra += [Detections([[0.8, 0.1, 0.85, 0.3]], [0.7])] * (at == 10)
        sightings[at] = replace(sighting, found=Detections.joined([sighting.found, *extra]))
    assert_followed(sightings, truth)


@pytest.mark.parametrize(
    ("left", "first", "is_shown"), [(0.7, 20, False), (0.0, 20, True), (0.7, 0, True), (0.7, 52, True)]
)
def test_a_brief_faint_object_is_doubted_more_if_it_comes_and_goes_in_mid_picture(left, first, is_shown):
    sightings, _ = filmed([Walker({0: (60, 150), 60: (240, 156)})], EVERY_SECOND, rate=7)
    glimpse = Detections([[left, 0.1, left + 0.05, 0.3]], [0.62])
    sightings = [
        replace(each, found=Detections.joined([each.found, *[glimpse] * (first <= each.frame <= first + 8)]))
        for each in sightings
    ]
    assert len({row[1] for row in rows_of(follow_all(sightings, 0.5))}) == 1 + is_shown


def test_a_fast_zigzag_is_not_smoothed_away():
    ball = Walker({frame: (30 + 4 * frame, 40 if frame % 20 else 150) for frame in range(0, 61, 10)})
    assert_followed(*filmed([ball], list(range(61)), rate=30))


def test_hundreds_of_objects_keep_their_ids():
    sightings, _ = filmed([], list(range(0, 21, 2)))
    corners = np.array(list(itertools.product(range(10, 280, 11), range(10, 180, 14))))
    boxes = [np.hstack([corners, corners + 7]) + np.tile([frame / 2, 0], 2) for frame in range(21)]
    seen = [
        replace(each, found=Detections(boxes[each.frame], [0.8] * len(corners)).moved(1 / SIZE))
        for each in sightings
    ]
    assert_followed(seen, [[frame, id, *box] for frame in range(21) for id, box in enumerate(boxes[frame])])


@pytest.fixture(scope="module")
def long_walk():
    """Somebody is hidden at nearly every moment, so also where a window ends."""
    walkers = [
        Walker({0: (30, y), 100: (290, y), 200: (30, y)}, colour, range(start, start + 9))
        for y, colour, start in [(25, RED, 26), (70, BLUE, 56), (115, WHITE, 88), (160, RED, 116)]
    ]
    return filmed(walkers, list(range(0, 201, 2)), rate=5)


def test_ids_outlast_the_windows_and_rows_come_before_the_end(long_walk):
    sightings, truth = long_walk
    assert_followed(sightings, truth)
    waiting = iter(sightings)
    runs = [next(stream := follow_all(waiting, 0.5))]
    assert waiting.__length_hint__() > len(sightings) / 2
    runs += stream
    assert [frame for run in runs for frame in run.frames] == list(range(201))


def test_a_handover_resumes_with_the_same_rows(long_walk):
    sightings = long_walk[0]
    runs = list(follow_all(sightings, 0.5))
    for done in (1, 3):
        handover = runs[done - 1].handover
        first, *rest = (each for each in sightings if each.frame >= handover["frame"])
        resumed = follow_all([replace(first, steps=()), *rest], 0.5, handover)
        np.testing.assert_array_equal(rows_of(resumed), rows_of(runs[done:]))


def test_pairwise_costs_turn_the_answer_to_the_best_of_all_paths():
    """Two entries, a node that both may pass, and two exits. Only the pairwise cost rules out 0-2-3."""
    region = DisjointPaths(5, [(0, 2), (1, 2), (2, 3), (2, 4)])
    linear = np.concatenate([[-9] * 5, [2] * 10, [0, 1, 0, 0.5]])
    pairwise = sp.csr_array(([3.0, 3.0], ([15, 17], [17, 15])), (19, 19))
    assert [0, 2, 3] in [path.tolist() for path in region.paths(region.lmo(linear))]
    assert [0, 2, 4] in [path.tolist() for path in region.paths(_solved(linear, pairwise, region))]
