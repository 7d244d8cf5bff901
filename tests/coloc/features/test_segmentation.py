import cv2
import numpy as np
import pytest
from skimage.data import chelsea
from skimage.segmentation import felzenszwalb
from sklearn.metrics import adjusted_rand_score

from coloc.features.segmentation import segment


@pytest.mark.parametrize(("size", "scale", "smallest"), [((156, 120), 40.0, 10), ((37, 90), 300.0, 4)])
def test_the_regions_are_those_of_scikit_image(size, scale, smallest):
    picture = cv2.resize(chelsea(), size)

    found, expected = segment(picture, scale, smallest), felzenszwalb(picture, scale, 0.5, smallest)

    assert expected.max() > 10
    assert adjusted_rand_score(expected.ravel(), found.ravel()) > 0.99
    assert np.bincount(found.ravel()).min() >= smallest


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (12, 17)])
def test_a_plain_picture_of_any_shape_is_one_region(shape):
    assert segment(np.zeros((*shape, 3), np.uint8), 40.0, 10).tolist() == np.zeros(shape).tolist()
