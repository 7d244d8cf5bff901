from types import SimpleNamespace

import numpy as np
import pytest

from coloc.core.constants import MOST_ZOOM
from coloc.features.dinov2 import patch_grid
from coloc.features.network.parameters import PATCH
from coloc.features.patches import PATCHES
from coloc.features.tiles import embed_spots, embed_tiles, zoom_levels, zoomed_grid


class Colours:
    """A backbone whose feature is a patch's mean colour, and then 255."""

    calls = 0

    def __call__(self, picture, rows, columns):
        self.calls += 1
        patches = np.zeros((rows, columns, 384), np.float32)
        patches[..., :3] = picture.reshape(rows, PATCH, columns, PATCH, 3).mean(axis=(1, 3))
        patches[..., 3] = 255
        return SimpleNamespace(patches=patches)

    def some(self, picture, wanted):
        return self(picture, *wanted.shape).patches[wanted]


@pytest.mark.parametrize("zoom", [1, 2, 3])
def test_every_patch_lands_in_its_place_also_on_a_seam(zoom):
    rows, columns = zoomed_grid(480, 640, zoom)
    colours, backbone = np.random.default_rng(0).integers(0, 255, (rows, columns, 3), np.uint8), Colours()
    picture = colours.repeat(PATCH, 0).repeat(PATCH, 1)
    assert zoomed_grid(*picture.shape[:2], zoom) == (rows, columns)
    grid = embed_tiles(picture, zoom, backbone)
    assert (grid.dtype, backbone.calls) == (np.int8, zoom**2)
    np.testing.assert_allclose(grid[..., :3], colours * (127 / 255), atol=0.51)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1, 1), (4000, 10), (10, 4000), (1, 5000), (37, 53)])
@pytest.mark.parametrize("zoom", [1, 2])
def test_tiles_cover_a_picture_of_any_shape(shape, zoom):
    grid = embed_tiles(np.full((*shape, 3), 255, np.uint8), zoom, Colours())
    assert grid.shape == (*zoomed_grid(*shape, zoom), 384) and (grid[..., :4] == 127).all()


def test_one_tile_is_the_whole_picture():
    assert zoomed_grid(1080, 1920, 1) == patch_grid(1080, 1920, PATCHES)


@pytest.mark.parametrize("zoom", range(1, MOST_ZOOM + 1))
def test_levels_lead_from_the_whole_picture_to_the_zoom_in_small_steps(zoom):
    levels = np.array(zoom_levels(zoom))
    ratios = levels[1:] / levels[:-1]
    assert (levels[0], levels[-1]) == (1, zoom) and ((ratios > 1) & (ratios <= 3)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1, 1), (4000, 10), (10, 4000), (37, 53)])
@pytest.mark.parametrize("zoom", [2, 3])
def test_spots_everywhere_give_what_every_tile_does_in_a_picture_of_any_shape(shape, zoom):
    picture = np.random.default_rng(0).integers(0, 255, (*shape, 3), np.uint8)
    grid, is_described = embed_spots(picture, zoom, Colours(), np.full((1, 1), 3), np.ones((1, 1, 384)))
    assert is_described.all()
    np.testing.assert_allclose(grid, embed_tiles(picture, zoom, Colours()), atol=1)
