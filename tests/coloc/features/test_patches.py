import numpy as np
import pytest

from coloc.features.dinov2 import Embedding
from coloc.features.network.parameters import HEADS, WIDTH
from coloc.features.patches import describe_every_patch, describe_patches


@pytest.mark.parametrize(("describe", "asked"), [(describe_patches, 156), (describe_every_patch, 0)])
def test_only_a_one_box_description_saves_on_the_network_and_has_superpixels(describe, asked):
    def backbone(picture, rows, columns, pairs=0):
        assert pairs == asked
        return Embedding(np.ones((rows, columns, WIDTH)), np.ones((rows, columns, HEADS)), np.ones(WIDTH))

    description = describe(np.zeros((30, 40, 3), np.uint8), backbone)

    assert description["patches"].shape == (20, 26, WIDTH)
    assert ("superpixels" in description) == (describe is describe_patches)
