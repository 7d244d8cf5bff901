import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

from solvers import LowRankMatrix, minimize, objectives, regions

ON_FACTORS = ["factored", "fw", "momentum", "heavy-ball", "averaged", "jacobi"]
RNG = np.random.default_rng(0)
TRUTH = RNG.standard_normal((30, 2)) @ RNG.standard_normal((2, 24))
SEEN = RNG.random(TRUTH.shape) < 0.6
OBSERVED = np.where(SEEN, TRUTH, np.nan)
BALL = regions.NuclearBall(np.linalg.norm(TRUTH, "nuc"))


@pytest.mark.parametrize("loss", [objectives.MatrixCompletion, objectives.RobustCompletion])
@pytest.mark.parametrize("method", ON_FACTORS[1:])
def test_a_run_on_factors_is_the_run_on_the_matrix(run, method, loss):
    objective = loss(OBSERVED)
    dense = run(
        objectives.Function(objective.value, objective.gradient), BALL, method, 0 * TRUTH, max_iter=20
    )
    factored = run(objective, BALL, method, max_iter=20)
    assert factored.x.toarray() == pytest.approx(dense.x, abs=1e-5)
    assert factored.gap == pytest.approx(dense.gap, 1e-4)


def test_auto_predicts_the_unseen_entries_at_a_low_rank():
    result = minimize(objectives.MatrixCompletion(OBSERVED), BALL, max_iter=100)
    assert result.x.predict(*np.nonzero(~SEEN)) == pytest.approx(TRUTH[~SEEN], abs=0.02)
    assert result.x.svd().weights[2:].sum() < 0.01


def test_the_robust_loss_resists_outliers(run):
    spoilt = OBSERVED + 30 * (np.random.default_rng(1).random(TRUTH.shape) < 0.03)
    plain, robust = (
        np.linalg.norm(run(objective, BALL, max_iter=20).x.toarray() - TRUTH)
        for objective in (objectives.MatrixCompletion(spoilt), objectives.RobustCompletion(spoilt, 0.3))
    )
    assert robust < plain / 3


@pytest.mark.parametrize("method", [*ON_FACTORS, "pgd"])
def test_an_earlier_result_is_a_start(method):
    objective, ball = objectives.MatrixCompletion(OBSERVED), regions.NuclearBall(20)
    first = minimize(objective, ball)
    for x0 in (first.x, first.x.toarray()):
        assert minimize(objective, ball, method, x0, tol=1e-5).iterations == 0
    with pytest.raises(ValueError, match="infeasible"):
        minimize(objective, regions.NuclearBall(10), method, first.x)


def test_a_stored_zero_is_an_observation():
    observed = sp.coo_array(([0.0, 2.0], ([0, 1], [1, 0])), (2, 2))
    assert objectives.MatrixCompletion(observed).value(np.ones((2, 2))) == 1.0
    assert minimize(objectives.MatrixCompletion(0 * observed), BALL).x.rank == 0


@pytest.mark.parametrize("method", ["auto", "heavy-ball"])
def test_a_large_matrix_is_never_formed(run, method):
    rng, shape = np.random.default_rng(0), (100_000, 20_000)
    observed = sp.random_array(shape, density=1e-5, random_state=rng)
    objective = objectives.MatrixCompletion(observed)
    run(objectives.MatrixCompletion(OBSERVED), BALL, max_iter=1)  # compiling takes memory of its own
    tracemalloc.start()
    result = run(objective, regions.NuclearBall(5), method, max_iter=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert result.value == pytest.approx(
        np.sum((result.x.predict(*observed.coords) - observed.data) ** 2) / 2
    )
    with pytest.raises(ValueError, match=r"dense matrix.*would work: fw, momentum"):
        minimize(objective, BALL, "pgd")


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (sp.coo_array(([1.0, 2.0], ([0, 0], [1, 1]))), "more than once"),
        (np.full((2, 2), np.nan), "no entries"),
        ([[1, np.inf]], "infinity"),
        ([1, 2], "sparse matrix, or a dense one"),
    ],
)
def test_bad_observations_are_refused(observed, message):
    with pytest.raises(ValueError, match=message):
        objectives.MatrixCompletion(observed)


def test_a_low_rank_matrix_is_its_product():
    left, weights, right = (
        RNG.standard_normal((5, 6)),
        np.array([1, -2, 0, 0, 3, 0.0]),
        RNG.standard_normal((4, 6)),
    )
    matrix, dense = LowRankMatrix(left, weights, right), left @ np.diag(weights) @ right.T
    assert matrix.predict(np.arange(5)[:, None], np.arange(4)) == pytest.approx(dense)
    assert np.asarray(matrix.svd()) == pytest.approx(dense)
    assert matrix.svd().weights[:3] == pytest.approx(np.linalg.svd(dense)[1][:3])
    assert matrix.rank == 3
    with pytest.raises(IndexError, match="columns must lie from 0 to 3"):
        matrix.predict(0, 4)
