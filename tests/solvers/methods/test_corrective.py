import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import Lasso, Ridge

from solvers import minimize, objectives, regions


def wide_data():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 900)) * (rng.random((60, 900)) < 0.3)
    X[:, 1], X[:, 2] = X[:, 0], 0
    return X, X[:, :20].sum(axis=1) + rng.standard_normal(60)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, sp.csc_matrix])
def test_it_finds_the_lasso_s_optimum_with_repeated_and_empty_columns(form):
    X, y = wide_data()
    lasso = Lasso(0.1, fit_intercept=False, tol=1e-12, max_iter=10_000).fit(X, y).coef_
    result = minimize(objectives.LeastSquares(form(X), y), regions.L1Ball(np.abs(lasso).sum()), max_iter=20)
    assert result.value == pytest.approx(np.sum((X @ lasso - y) ** 2) / 2, abs=1e-6)
    assert np.count_nonzero(result.x) <= 60


def test_a_start_with_more_non_zeros_than_the_working_set():
    objective, region = objectives.LeastSquares(*wide_data()), regions.Simplex(total=3)
    dense = minimize(objective, region, x0=np.full(900, 3 / 900), max_iter=20)
    assert dense.value == pytest.approx(minimize(objective, region, "spg").value, abs=1e-6)
    assert dense.x.sum() == pytest.approx(3)


def test_it_finds_the_ridge_solution_on_unscaled_features():
    X, y = load_breast_cancer(return_X_y=True)
    ridge = Ridge(1.0, fit_intercept=False).fit(X, y).coef_
    result = minimize(
        objectives.LeastSquares(X, y), regions.L2Ball(np.linalg.norm(ridge)), tol=1e-5, max_iter=20
    )
    assert result.x == pytest.approx(ridge, abs=1e-3)


@pytest.mark.parametrize("loss", [objectives.Logistic, objectives.Huber])
@pytest.mark.parametrize("region", [regions.L1Ball(100), regions.Box(-1, 2), regions.NSupportBall(3, n=3)])
def test_a_start_where_a_full_newton_step_overshoots(run, loss, region):
    objective = loss(*load_breast_cancer(return_X_y=True))
    result = run(objective, region, x0=region.lmo(np.arange(30.0) - 3), max_iter=100)
    assert (result.method, result.status) == ("fully-corrective", "converged")
    assert (np.diff(result.history.values) <= 1e-12).all()


@pytest.mark.parametrize("name", ["a9a", "w7a"])
def test_the_benchmark_s_problems_take_a_few_gradients(data, name):
    from pipelines.datasets.tabular import load_libsvm

    result = minimize(objectives.Logistic(*load_libsvm(data, name)), regions.L1Ball(10), tol=1e-5)
    assert result.gradient_calls <= 10


def test_a_start_where_the_logistic_loss_is_flat_to_the_last_digit(run):
    X, y = load_breast_cancer(return_X_y=True)
    region = regions.Box(-1, np.ones(30))
    assert run(objectives.Logistic(100 * X, y), region, x0=np.ones(30), tol=1e-4, max_iter=100).gap <= 1e-4
