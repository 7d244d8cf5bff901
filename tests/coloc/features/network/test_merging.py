import numpy as np
import pytest

from coloc.features.network.merging import Pairs


def test_twins_are_merged_if_they_are_neighbours_and_get_back_what_they_gave():
    looks = np.random.default_rng(0).standard_normal((5, 7, 64), np.float32)
    looks[0, 1], looks[3, 2], looks[4, 6] = looks[0, 0], looks[2, 3], looks[0, 5]
    tokens = np.vstack([np.ones(64, np.float32), looks.reshape(35, 64)])

    pairs = Pairs.most_alike(looks, 2)
    merged, log_sizes = pairs.merge(tokens)

    assert np.flatnonzero(pairs.partners != np.arange(36)).tolist() == [1, 2, 18, 24]
    assert len(merged) == 34 and np.array_equal(pairs.spread(merged), tokens)
    assert np.flatnonzero(pairs.spread(log_sizes)).tolist() == [1, 2, 18, 24]
    assert np.exp(log_sizes).sum() == pytest.approx(36)


@pytest.mark.parametrize("shape", [(1, 1), (2, 260), (260, 2), (20, 26)])
def test_no_patch_of_a_plain_picture_is_in_two_pairs(shape):
    count = round(0.3 * shape[0] * shape[1])
    partners = Pairs.most_alike(np.ones((*shape, 8), np.float32), count).partners
    own = np.arange(len(partners))
    assert partners[0] == 0 and (partners[partners] == own).all() and (partners != own).sum() == 2 * count
