"""A head that draws boxes of one size round every patch is given the size of the user's boxes."""

from dataclasses import replace

import numpy as np
import pytest

from coloc.core.boxes import side
from coloc.core.candidates import Keyframe
from coloc.detection.detector import find_instances
from coloc.detection.pyramid import Pyramid
from coloc.learning.pictures import Known
from coloc.learning.sizing import MOST_GROWTH, UNSEEN, sized_head
from tests.heads import random_detector, random_features

GRID, DRAWN = 12, 1.2
PYRAMID = Pyramid([random_features((GRID, GRID), dtype=np.float32)])


def detector(logit=3):
    """Its boxes are `DRAWN` patches wide, and too far apart to conflict."""
    untaught = random_detector()
    head = {name: np.zeros_like(array) for name, array in untaught._head.items()}
    head["output.bias"][:] = [*[np.log(DRAWN / 2)] * 4, logit, logit]
    return replace(untaught, _head=head)


def known(sides, is_given=True):
    middles = np.arange(len(sides))[:, None] * 2 + 2.5
    boxes = (middles + np.outer(sides, (-0.5, -0.5, 0.5, 0.5))) / GRID
    return Known(Keyframe(0, 0, 0, dict), boxes, np.zeros(len(boxes), int), np.empty(0), is_given=is_given)


def side_after(before, *pictures):
    after = replace(before, _head=sized_head(before, pictures, lambda _: PYRAMID))
    return GRID * np.median(side(find_instances(after, PYRAMID)[0].xyxy)) / UNSEEN


@pytest.mark.parametrize("wanted", [1.1, 1.3])
def test_boxes_take_the_usual_size_of_the_known_ones(wanted):
    assert side_after(detector(), known([wanted, wanted, 1.8])) == pytest.approx(wanted, rel=1e-4)


def test_found_boxes_do_not_count():
    found = known([1.1] * 4, is_given=False)
    assert side_after(detector(), found, known([1.3])) == pytest.approx(1.3, rel=1e-4)
    assert UNSEEN * side_after(detector(), found, known([])) == pytest.approx(DRAWN, rel=1e-4)


def test_one_odd_hint_cannot_blow_up_every_box():
    assert UNSEEN * side_after(detector(), known([1.9])) == pytest.approx(MOST_GROWTH * DRAWN, rel=1e-4)


@pytest.mark.parametrize(("logit", "sides"), [(3, [6]), (-9, [1.3])])
def test_known_boxes_that_it_does_not_find_say_nothing(logit, sides):
    before = detector(logit)
    bias = sized_head(before, [known(sides)], lambda _: PYRAMID)["output.bias"]
    np.testing.assert_array_equal(bias, before._head["output.bias"])
