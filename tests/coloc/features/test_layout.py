import numpy as np

from coloc.features.layout import box_features


def test_a_whole_object_resembles_another_more_than_a_part_a_pair_or_a_halo():
    parts = np.random.default_rng(0).normal(size=(4, 4, 16))
    coordinates = np.zeros((20, 40, 16), np.float32)
    coordinates[2:6, 2:6] = parts
    coordinates[8:16, 16:32] = np.tile(parts.repeat(2, 0).repeat(2, 1), (1, 2, 1))
    boxes = np.array([(2, 2, 6, 6), (16, 8, 24, 16), (16, 8, 24, 12), (16, 8, 32, 16), (12, 5, 26, 19)])
    small, whole, *others = box_features(coordinates, boxes / (40, 20, 40, 20))
    assert small @ whole > 0.9
    assert all(small @ other < 0.7 for other in others)
