from types import SimpleNamespace

import numpy as np
import pytest

from coloc.core.candidates import Keyframe
from coloc.core.constants import MOST_ZOOM
from coloc.core.labels import Label
from coloc.detection.grids import NARROWEST
from coloc.features.tiles import zoomed_grid
from coloc.learning.zoom import telling_boxes, zoom_for_labels

UHD = (3840, 2160)


def zoom_for(size, **sides):
    """For a picture with squares of these sides in pixels, by class."""
    boxes = np.array([(0, 0, side, side) for some in sides.values() for side in some]) / np.tile(size, 2)
    label = Label(boxes, tuple(name for name, some in sides.items() for _ in some), True)
    empty = Label(np.empty((0, 4)), (), True)
    keyframes = [Keyframe(at, at, 0, dict, label=each) for at, each in enumerate([None, empty, label])]
    return zoom_for_labels(keyframes, SimpleNamespace(size=lambda _: np.array(size)))


@pytest.mark.parametrize("size", [UHD, UHD[::-1]])
def test_24_pixels_in_4k_are_within_the_limit(size):
    zoom = zoom_for(size, bird=[24])
    patch = size[0] / zoomed_grid(*size[::-1], zoom)[1]
    assert zoom <= MOST_ZOOM and 24 / patch > NARROWEST


def test_smaller_objects_never_get_less_zoom():
    zooms = [zoom_for(UHD, bird=[side]) for side in np.geomspace(1500, 2, 30)]
    assert zooms == sorted(zooms) and (zooms[0], zooms[-1]) == (1, MOST_ZOOM)


def test_a_rare_small_class_decides_but_one_small_box_among_many_does_not():
    assert zoom_for(UHD, person=[900] * 50, helmet=[90] * 3) == zoom_for(UHD, helmet=[90]) > 1
    assert zoom_for(UHD, person=[900] * 50 + [90]) == 1


@pytest.mark.parametrize("size", [(1, 1), (160, 120)])
def test_a_small_picture_is_not_enlarged_for_nothing(size):
    assert zoom_for(size, speck=[0.5]) == 1


@pytest.mark.parametrize(("sure", "kept"), [([40, 42, 38], [60, 20]), ([40, 14, 12], [60, 20, 8])])
def test_a_doubtful_box_is_no_reason_to_zoom_if_it_is_far_smaller_than_the_sure_ones(sure, kept):
    def squares(sides):
        return np.outer(sides, (0, 0, 1, 1)) / 100

    assert telling_boxes(squares(sure), squares([60, 20, 8])).tolist() == squares([*sure, *kept]).tolist()
