from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from coloc.detection.classes import Linear, class_map
from coloc.detection.proposing import propose
from coloc.detection.zooming import traces, visibilities, zoom_in
from coloc.features.dinov2 import resize
from coloc.features.network.parameters import PATCH, WIDTH
from coloc.features.tiles import zoomed_grid
from tests.heads import random_weights

REDNESS = Linear(np.eye(1, WIDTH, dtype=np.float32), np.zeros(1, np.float32))


class Redness:
    """A backbone whose unit feature starts with the share of a patch that is red."""

    patches = 0

    def __call__(self, picture, rows, columns):
        features = self.some(picture, np.ones((rows, columns), bool))
        return SimpleNamespace(patches=features.reshape(rows, columns, WIDTH))

    def some(self, picture, wanted):
        picture = resize(picture, *(PATCH * side for side in wanted.shape[::-1]))
        red = picture[..., 0].reshape(len(wanted), PATCH, -1, PATCH).mean(axis=(1, 3))[wanted] / 255
        self.patches += len(red)
        return np.column_stack([red, np.sqrt(1 - red**2), np.zeros((len(red), WIDTH - 2))])


def dotted(zoom, *dots):
    """Each dot is the row, column and side of a red square, in patches of the finest level."""
    red = np.zeros(zoomed_grid(3, 4, zoom), np.uint8)
    for row, column, side in dots:
        red[row : row + side, column : column + side] = 255
    return np.dstack([red] * 3).repeat(PATCH, 0).repeat(PATCH, 1), red > 0


def looked_at(picture, zoom, known):
    backbone = Redness()
    return zoom_in(picture, zoom, backbone, REDNESS, known), backbone.patches


@pytest.mark.parametrize("place", [(0, 0), (8, 30), (17, 23), (49, 67)], ids=str)
def test_an_instance_is_described_as_finely_for_less_also_on_a_seam_or_in_a_corner(place):
    picture, is_red = dotted(3, (*place, 3))
    pyramid, patches = looked_at(picture, 3, (1, 1))
    assert patches < 14 * 520 / 3
    np.testing.assert_array_equal(class_map(REDNESS, pyramid.levels[-1]) > 0.9, is_red)
    assert pyramid.described[-1][is_red].all()


def test_an_empty_picture_costs_one_look_and_what_was_not_described_proposes_nothing():
    pyramid, patches = looked_at(dotted(2)[0], 2, (1,))
    head = random_weights(dtype=np.float32) | {"output.bias": np.array([0, 0, 0, 0, 3, 3], np.float32)}
    boxes, _ = propose(head, pyramid, REDNESS)
    pyramid.described[1][:] = True
    assert patches == 520 and len(propose(head, pyramid, REDNESS)[0]) > len(boxes) > 0


def test_instances_too_small_for_the_coarse_look_have_every_tile_described():
    dots = [(5, 5, 1), (21, 33, 1), (30, 11, 1), (13, 41, 1)]
    picture, is_red = dotted(2, *dots)
    picture //= 2
    boxes = np.array([(x, y, x + 1, y + 1) for y, x, _ in dots]) / np.tile(is_red.shape[::-1], 2)
    known = visibilities(traces(REDNESS, looked_at(picture, 2, ())[0], boxes), np.zeros(4))
    assert looked_at(picture, 2, (1,))[1] == 520, "the coarse look does miss them"
    assert looked_at(picture, 2, known)[1] == 5 * 520


@pytest.mark.parametrize(
    ("zoom", "known", "tiles"), [(3, (), 14), (3, (0.2, 1), 5), (3, (1, 0.2), 10), (5, (1, 1, 1), 5)]
)
def test_a_level_decides_only_if_it_is_known_to_be_clear_and_is_not_far_too_coarse(zoom, known, tiles):
    assert looked_at(dotted(1)[0], zoom, known)[1] == tiles * 520


@pytest.mark.parametrize(
    ("zoom", "known", "is_seen"), [(2, (1,), False), (2, (0.35,), True), (3, (1, 0), True)]
)
def test_a_faint_trace_counts_for_faint_instances_and_far_from_the_finest_level(zoom, known, is_seen):
    pyramid, _ = looked_at(dotted(1, (5, 5, 2))[0] // 4, zoom, known)
    assert pyramid.described[1].any() == is_seen


def test_visibility_is_that_of_the_faintest_class_and_few_instances_count_for_less():
    few, many = np.array([[1.0], [0.9], [1.1]]), np.tile([[1.0], [0.9], [1.1]], (20, 1))
    bound = stats.t.ppf(0.05, 2, loc=1, scale=0.1 * np.sqrt(4 / 3))
    assert visibilities(few, np.zeros(3)) == pytest.approx((bound,), abs=1e-3)
    assert visibilities(many, np.zeros(60))[0] > 0.85
    assert visibilities(np.vstack([many, few]), np.repeat([0, 2], [60, 3])) == visibilities(few, np.zeros(3))
    assert visibilities(np.vstack([many, [[1]]]), np.repeat([0, 1], [60, 1])) == (0,)
    assert visibilities(np.vstack([many, np.full((5, 1), 0.1)]), np.zeros(65)) == (0.1,)
