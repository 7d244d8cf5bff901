import numpy as np
import pytest

from coloc import InputError
from coloc.core.detections import Detections

BOXES = [[0, 0, 10, 20], [5, 5, 6, 7], [2, 4, 8, 8]]
THREE = Detections(BOXES, [0.9, 0.2, 0.6], [1, 0, 1], [7, 8, 9], ("cat", "dog"))


def columns(found):
    return [found.xyxy.tolist(), found.scores.tolist(), found.classes.tolist(), found.ids.tolist()]


def test_bare_boxes_are_sure_unnamed_and_counted_from_one():
    found = Detections(BOXES)
    assert columns(found) == [BOXES, [1, 1, 1], [0, 0, 0], [1, 2, 3]]
    assert (len(found), found.class_names) == (3, ("object",))


@pytest.mark.parametrize("none", [Detections(), Detections([], [], [], []), THREE[:0], Detections().moved(2)])
def test_no_boxes_keep_the_shapes_and_types(none):
    assert len(none) == 0 and none.xyxy.shape == (0, 4) and none.scores.shape == (0,)
    assert none.classes.dtype.kind == none.ids.dtype.kind == "i"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"xyxy": [0, 0, 1, 1]}, r"xyxy has the shape \(4,\)"),
        ({"xyxy": [[0, 0, 1, 1, 0.5]]}, r"xyxy has the shape \(1, 5\)"),
        ({"xyxy": [[0, 0, np.nan, 1]]}, "xyxy must be finite"),
        ({"xyxy": [[0, 0, np.inf, 1]]}, "xyxy must be finite"),
        ({"xyxy": [[2, 0, 1, 1]]}, "no x1 under its x0"),
        ({"xyxy": [[0, 2, 1, 1]]}, "no y1 under its y0"),
        ({"scores": [1, 1]}, "scores .* each of 3 boxes"),
        ({"scores": 1}, "scores .* each of 3 boxes"),
        ({"scores": [1, 1, 93]}, "scores must be numbers from 0 to 1"),
        ({"scores": [1, 1, np.nan]}, "scores must be numbers from 0 to 1"),
        ({"classes": [0, 0, 1]}, "classes must be whole numbers from 0 to 0"),
        ({"classes": ["cat"] * 3}, "classes must be whole numbers"),
        ({"ids": [1, 2, 2.5]}, "ids must be whole numbers"),
        ({"ids": [1, 2, -1]}, "ids must be whole numbers"),
    ],
)
def test_arrays_that_do_not_fit_are_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        Detections(**{"xyxy": BOXES} | given)


@pytest.mark.parametrize(
    ("index", "rows"),
    [(1, [1]), (-1, [2]), (slice(1, None), [1, 2]), ([2, 0], [2, 0]), (THREE.scores > 0.5, [0, 2]), ([], [])],
)
def test_indexing_keeps_the_columns_together(index, rows):
    assert columns(THREE[index]) == [[column[row] for row in rows] for column in columns(THREE)]
    assert THREE[index].class_names == ("cat", "dog")


def test_joining_keeps_the_rows_in_order():
    assert columns(Detections.joined([THREE[2:], THREE[:0], THREE[:2]])) == columns(THREE[[2, 0, 1]])


@pytest.mark.parametrize("parts", [[], [THREE, Detections(BOXES, class_names=("dog", "cat"))]])
def test_joining_never_renames_a_class(parts):
    with pytest.raises(InputError, match="one or more Detections with the same names"):
        Detections.joined(parts)


def test_iterating_gives_each_box_and_stops():
    assert [one.ids.tolist() for one in THREE] == [[7], [8], [9]]


@pytest.mark.parametrize(
    ("scale", "shift", "last"),
    [(2, 0, [4, 8, 16, 16]), (1, -3, [-1, 1, 5, 5]), ((2, 0.5), (100, 10), [104, 12, 116, 14])],
)
def test_moving_scales_then_shifts_a_copy(scale, shift, last):
    moved = THREE.moved(scale, shift)
    assert moved.xyxy[-1].tolist() == last
    assert columns(moved)[1:] == columns(THREE)[1:] and moved.class_names == THREE.class_names
    assert THREE.xyxy.tolist() == BOXES
