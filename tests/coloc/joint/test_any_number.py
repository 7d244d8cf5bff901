from itertools import product

import numpy as np
import pytest

from coloc.detection.choosing import instances_among, suppress_greedily
from coloc.joint.any_number import choose, conflicts, summed

PAIR_AND_BOTH = np.array([(0, 0, 20, 10), (0, 0, 10, 10), (10, 0, 20, 10)], float)


def crowd(seed, count=11):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 0.4, (count, 2))
    boxes = np.hstack([corners, corners + random.uniform(0.15, 0.6, (count, 2))])
    return np.sort(random.random(count))[::-1], conflicts(boxes, random.integers(2, size=count))


def costs(choices, worths, conflict):
    """The programme as its docstring has it, for each row of zeros and ones."""
    prices = np.triu(conflict.toarray() * np.minimum.outer(worths, worths))
    return ((choices @ prices) * choices).sum(axis=-1) - choices @ worths


@pytest.mark.parametrize("solver", ["auto", "pairwise"])
def test_the_bound_holds_and_the_choice_is_near_the_best_of_all(solver):
    every, shortfalls = np.array(list(product((0, 1), repeat=11))), []
    for seed in range(15):
        worths, conflict = crowd(seed)
        choice, best = choose(worths, conflict, solver), costs(every, worths, conflict).min()
        own = costs(np.isin(range(11), choice.chosen), worths, conflict)
        assert choice.objective == pytest.approx(own, rel=2e-3)
        assert choice.lower_bound <= best * (1 - 2e-3) and choice.lower_bound <= choice.objective
        shortfalls.append(1 - own / best)
    assert np.median(shortfalls) < 1e-3 and max(shortfalls) < 0.1


def test_a_box_round_two_loses_to_them_although_it_is_the_best():
    worths, conflict = np.array([0.9, 0.8, 0.8]), conflicts(PAIR_AND_BOTH, np.zeros(3))
    assert choose(worths, conflict).chosen.tolist() == [1, 2]
    assert 0 in suppress_greedily(worths, conflict).chosen


def test_the_loser_comes_after_them_as_a_faint_runner_up_and_a_twin_does_not():
    choice, scores = instances_among(PAIR_AND_BOTH[[0, 1, 2, 2]], np.array([0.9, 0.8, 0.8, 0.7]), np.zeros(4))
    assert choice.chosen.tolist() == [1, 2, 0]
    assert scores[:2].tolist() == [0.8, 0.8] and 0 < scores[2] < 0.4


def test_of_twins_one_is_chosen_whatever_their_classes():
    conflict = conflicts(PAIR_AND_BOTH[[0, 0]], np.arange(2))
    assert choose(np.array([0.9, 0.6]), conflict).chosen.tolist() == [0]
    assert len(choose(np.array([0.9, 0.9]), conflict).chosen) == 1


def test_a_part_is_free_within_another_class_and_doubtful_within_its_own():
    boxes, scores = np.array([(0, 0, 10, 30), (2, 0, 8, 6)], float), np.array([0.9, 0.8])
    assert instances_among(boxes, scores, np.array([0, 1]))[1].tolist() == [0.9, 0.8]
    assert instances_among(boxes, scores, np.array([0, 0]))[1][1:].max(initial=0) < 0.5


def test_a_thousand_instances_each_beat_their_double():
    boxes = 10.0 * np.array([(x, y, x + 1, y + 1) for y, x in np.ndindex(25, 40)])
    conflict = conflicts(np.vstack([boxes, boxes + 0.5]), np.zeros(2000))
    assert (conflict != conflict.T).nnz == 0 and not conflict.diagonal().any()
    assert choose(np.repeat([0.8, 0.5], 1000), conflict).chosen.tolist() == list(range(1000))


def test_a_picture_may_have_none_and_pictures_add_up():
    nothing, scores = instances_among(np.empty((0, 4)), np.empty(0), np.empty(0, int))
    assert len(nothing.chosen) == len(scores) == summed([nothing]).certified_gap == 0
    first, second = choose(*crowd(0)), choose(*crowd(1))
    total = summed([first, nothing, second])
    assert total.objective == pytest.approx(first.objective + second.objective)
    assert total.lower_bound == pytest.approx(first.lower_bound + second.lower_bound)
    assert total.method == first.method
