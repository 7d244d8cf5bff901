"""Each way of minimising the model, on problems that call for it. The gaps are found again by numpy."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import expit

from solvers import objectives, regions
from solvers.compiled.curvature import weighted_sample
from solvers.compiled.faces import minimum_by_faces
from solvers.methods import sparse_model
from tests.solvers.conic import conic_optimum

SLOPES = {
    "LeastSquares": lambda p, y: p - y,
    "Logistic": lambda p, y: -y * expit(-y * p) / len(y),
    "Huber": lambda p, y: np.clip(p - y, -1, 1) / len(y),
}


def stored_twice(X):
    """Every entry as two halves, out of order."""
    half = sp.csr_array(np.hstack([X, X]) / 2)
    return sp.csr_array((half.data, half.indices % X.shape[1], half.indptr), X.shape)


def table(name):
    rng = np.random.default_rng(0)
    if name == "categories":  # the columns of each add up to 1, and some are rare
        X = np.hstack([np.eye(12)[rng.geometric(0.45, 9000).clip(max=12) - 1] for _ in range(4)])
    elif name == "wide":
        X = rng.standard_normal((250, 900)) * (rng.random((250, 900)) < 0.1)
    else:
        X = rng.standard_normal((200, 1)) + 0.05 * rng.standard_normal((200, 80))
    scores = X @ rng.standard_normal(X.shape[1])
    return X, np.sign(scores - scores.mean() + scores.std() * rng.standard_normal(len(X)) / 2)


TABLES = {name: table(name) for name in ("categories", "wide", "correlated")}


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sp.csr_array, sp.csc_array, stored_twice])
@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("loss", SLOPES)
def test_the_gap_is_true_and_soon_small(run, loss, name, form):
    X, y = TABLES[name]
    result = run(getattr(objectives, loss)(form(X), y), regions.L1Ball(20), tol=1e-7, max_iter=30)
    gradient = SLOPES[loss](X @ result.x, y) @ X
    assert result.status == "converged"
    assert np.abs(result.x).sum() <= 20
    assert gradient @ result.x + 20 * np.abs(gradient).max() == pytest.approx(result.gap, abs=1e-8)


@pytest.mark.parametrize("most_in_hessian", [0, 100])
@pytest.mark.parametrize("radius", [0.5, 5, 500])
@pytest.mark.parametrize("loss", SLOPES)
def test_with_a_hessian_or_without_it_finds_clarabel_s_optimum(
    run, monkeypatch, loss, radius, most_in_hessian
):
    monkeypatch.setattr(sparse_model, "MOST_IN_HESSIAN", most_in_hessian)
    X, y = TABLES["categories"][0][:60, :16], TABLES["categories"][1][:60]
    result = run(getattr(objectives, loss)(X, y), regions.L1Ball(radius), max_iter=60)
    assert result.value == pytest.approx(conic_optimum(loss, X, y, "l1", radius), abs=2e-6)


@pytest.mark.parametrize("radius", [0.3, 3, 300])
def test_the_walk_over_faces_is_exact_from_a_start_with_wrong_signs(radius):
    X, y = TABLES["correlated"][0][:40, :25], TABLES["correlated"][1][:40]
    z = np.resize([1.0, 0, -1], 25) * radius / 17
    minimum_by_faces(X.T @ X, z, X.T @ (X @ z - y), radius, 0.0)
    assert np.abs(z).sum() <= radius * (1 + 1e-12)
    assert np.sum((X @ z - y) ** 2) / 2 == pytest.approx(conic_optimum("LeastSquares", X, y, "l1", radius))


@pytest.mark.parametrize("period", [2, 3, 10])
def test_a_sample_is_fair_to_rows_that_repeat(period):
    weights = 1.0 + np.arange(30_000) % period
    rows, sampled = weighted_sample(weights, 2000)
    assert len(rows) == pytest.approx(2000, rel=0.02)
    expected = np.bincount(np.arange(30_000) % period, weights)
    assert np.bincount(rows % period, sampled) == pytest.approx(expected, rel=0.1)


def test_the_logistic_loss_keeps_its_digits_at_every_margin():
    for margin in np.concatenate([-np.logspace(-9, 300, 40), [0], np.logspace(-3, 2.7, 60)]):
        value, slopes = objectives.Logistic(np.ones((1500, 1)), np.ones(1500)).loss(np.full(1500, margin))
        assert value == pytest.approx(np.logaddexp(0, -margin), rel=2e-11, abs=0)
        assert slopes[-1] == pytest.approx(-expit(-margin) / 1500, rel=1e-12, abs=0)


def test_the_logistic_loss_passes_on_nan_and_refuses_a_wrong_length():
    loss = objectives.Logistic(np.eye(2), [0, 1])
    assert np.isnan(loss.loss([np.nan, 1])[0])
    with pytest.raises(ValueError, match="predictions has shape"):
        loss.loss(np.zeros(1))


@pytest.mark.parametrize("radius", [1e-2, 1e-6])
@pytest.mark.parametrize("loss", SLOPES)
def test_a_ball_so_small_that_the_loss_is_nearly_linear(run, loss, radius):
    for seed in range(20):
        X = np.random.default_rng(seed).standard_normal((5, 40))
        objective = getattr(objectives, loss)(X, [3, -3, 3, 3, -3])
        assert run(objective, regions.L1Ball(radius), tol=1e-6 * radius, max_iter=5).status == "converged"


def test_a_few_huge_entries_that_a_sample_of_rows_misses(run):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X = rng.standard_cauchy((4000, 20)) * (rng.random((4000, 20)) < 0.2)
        scores = X @ rng.standard_normal(20)
        objective = objectives.Logistic(X, scores > 2 * scores.std() * rng.standard_normal(4000))
        assert run(objective, regions.L1Ball(70), max_iter=25).status == "converged"


@pytest.mark.parametrize("loss", SLOPES)
def test_columns_that_a_sample_of_rows_misses_lead_no_step_out_of_the_ball(run, monkeypatch, loss):
    monkeypatch.setattr(sparse_model, "ROWS_PER_ENTRY", 4)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = sp.csr_array(1.0 * (rng.random((4000, 70)) < rng.random(70) ** 5))
        objective, states = getattr(objectives, loss)(X, 3 * np.sign(rng.standard_normal(4000))), []
        assert run(objective, regions.L1Ball(15), max_iter=40, callback=states.append).status == "converged"
        assert [state.value for state in states] == pytest.approx(
            [objective.value(s.x) for s in states], 1e-12
        )


def test_a_step_is_not_cut_short_while_the_loss_still_falls(run):
    """The classes are apart, so the loss soon flattens, and gains far less than its first slope promises."""
    objective, states = objectives.Logistic(np.array([[1.0], [-1.0]]), [1, -1]), []
    run(objective, regions.L1Ball(4.9), callback=states.append)
    assert states[1].x == pytest.approx([4.9])
