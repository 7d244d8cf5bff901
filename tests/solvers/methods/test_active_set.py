import numpy as np
import pytest

from solvers.methods.active_set import ActiveSet


def test_weights_stay_positive_and_sum_to_one_over_100_000_steps():
    rng, atoms = np.random.default_rng(0), np.eye(5)
    active = ActiveSet(np.full(5, 0.2))
    shares = rng.choice([0.0, 1e-17, 1e-3, 0.5, 1.0], 100_000).tolist()
    for share, (kind, source, target) in zip(shares, rng.integers(0, 15, (100_000, 3)).tolist(), strict=True):
        source %= len(active.weights)
        if kind % 3 == 0:
            active.move_towards(atoms[target % 5], share)
        elif kind % 3 == 1:
            active.move_away(source, share * active.longest_away_step(source))
        else:
            active.move_between(source, atoms[target % 5], share * active.weights[source])
        weights = active.weights.tolist()
        assert min(weights) > 0
        assert abs(sum(weights) - 1) < 1e-12
    assert active.point().sum() == pytest.approx(1)


def test_each_move_takes_the_point_along_its_direction():
    first, second, third = np.array([[1.0, 0, 2], [0, 0, 0], [-1, 3, 0]])
    active = ActiveSet(first)
    active.move_towards(second, 0.25)
    x = 0.75 * first
    active.move_between(0, third, 0.25)
    assert active.point() == pytest.approx(x := x + 0.25 * (third - first))
    assert active.worst(np.array([0, 1.0, 0])) == 2
    assert active.longest_away_step(2) == pytest.approx(1 / 3)
    active.move_away(2, active.longest_away_step(2))
    assert active.point() == pytest.approx(x + (x - third) / 3)
    assert len(active.weights) == 2
