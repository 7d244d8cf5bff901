import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import approx_fprime
from scipy.sparse.linalg import aslinearoperator
from scipy.special import huber, logsumexp

from solvers import objectives

RNG = np.random.default_rng(0)
X = RNG.standard_normal((90, 70)) * (RNG.random((90, 70)) < 0.3)
Y, POINT, DIRECTION = RNG.standard_normal(90), 0.2 * RNG.standard_normal(70), RNG.standard_normal(70)
FORMS = [np.asarray, sp.csr_array, sp.coo_matrix, aslinearoperator]
LOSSES = {
    "squares": (lambda X: objectives.LeastSquares(X, Y), lambda z: np.sum((z - Y) ** 2) / 2),
    "logistic": (lambda X: objectives.Logistic(X, Y > 0), lambda z: np.logaddexp(0, -np.sign(Y) * z).mean()),
    "huber": (lambda X: objectives.Huber(X, Y, 0.5), lambda z: huber(0.5, z - Y).mean()),
    "log-sum-exp": (lambda X: objectives.LogSumExp(X, Y), lambda z: logsumexp(z + Y)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", LOSSES)
def test_a_loss_has_its_value_its_gradient_and_true_bounds_on_its_curvature(name, form):
    make, reference = LOSSES[name]
    objective = make(form(X))
    value, gradient = objective.evaluate(POINT)
    assert value == pytest.approx(reference(X @ POINT))
    assert gradient == pytest.approx(approx_fprime(POINT, lambda x: reference(X @ x)), abs=1e-4)
    slope = objective.slope_along(POINT, DIRECTION, objective.gradient)
    assert slope(0) == pytest.approx(gradient @ DIRECTION)
    assert (slope(1e-3) - slope(0)) / 1e-3 <= objective.curvature(DIRECTION) * (1 + 1e-9)
    assert 1 <= objective.lipschitz / (objective.steepest * np.linalg.norm(X, 2) ** 2) <= 1.002
    assert sp.issparse(objective.X) == sp.issparse(form(X))


@pytest.mark.parametrize("name", LOSSES)
def test_a_loss_does_not_overflow(name):
    make, reference = LOSSES[name]
    with warnings.catch_warnings(action="error"):
        value, gradient = make(X).evaluate(1e8 * POINT)
    assert value == pytest.approx(reference(1e8 * X @ POINT))
    assert np.isfinite(gradient).all()


@pytest.mark.parametrize("form", FORMS[:3])
@pytest.mark.parametrize("name", ["squares", "logistic"])
def test_the_hessian_is_the_gradient_s_derivative(name, form):
    objective, columns = LOSSES[name][0](form(X)), np.array([0, 3, 4, 69])
    expected = approx_fprime(POINT, objective.gradient)[np.ix_(columns, columns)]
    assert objective.hessian(POINT, columns) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("labels", [(0, 1), (1, 2), (2.0, 4.0), (False, True), ("no", "yes")])
def test_logistic_labels_may_be_any_two_values(labels):
    relabelled = objectives.Logistic(X, [labels[int(positive)] for positive in Y > 0])
    assert relabelled.value(POINT) == objectives.Logistic(X, np.sign(Y)).value(POINT)


@pytest.mark.parametrize(("label", "sign"), [(1, 1), (0, -1), (-1, -1)])
def test_a_lone_label_that_says_its_class_is_taken(label, sign):
    assert objectives.Logistic([[1.0]], [label]).value(np.ones(1)) == pytest.approx(np.log1p(np.exp(-sign)))


@pytest.mark.parametrize("form", FORMS)
def test_a_quadratic_in_each_form(form):
    A = X.T @ X
    objective = objectives.Quadratic(form(A), DIRECTION[:, None], 3)
    assert objective.value(POINT) == pytest.approx(POINT @ A @ POINT / 2 + DIRECTION @ POINT + 3)
    assert objective.gradient(POINT) == pytest.approx(A @ POINT + DIRECTION)
    assert 1 <= objective.lipschitz / np.linalg.eigvalsh(A)[-1] <= 1.002


def test_a_quadratic_takes_the_symmetric_part():
    assert objectives.Quadratic([[1, 2], [0, 1]], [0, 0]).gradient(np.array([1.0, 0])).tolist() == [1, 1]


def test_low_rank_plus_sparse_is_its_sum():
    sparse, factors, weights = sp.csr_array(X.T @ X), X[:3].T.astype(np.float32), np.array([1, -2, 0.5])
    product = objectives.LowRankPlusSparse(sparse, factors, weights) @ POINT
    assert product == pytest.approx((sparse + factors @ np.diag(weights) @ factors.T) @ POINT)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: objectives.Logistic(X, np.arange(90) % 3), "two distinct labels, not 3"),
        (lambda: objectives.Logistic(X, np.where(Y > 0, 1, np.nan)), "y holds NaN"),
        (lambda: objectives.LeastSquares(X, Y[1:]), r"y has shape \(89,\); it must have shape \(90,\)"),
        (lambda: objectives.LeastSquares(X * np.nan, Y), "X holds NaN"),
        (lambda: objectives.LeastSquares(X, Y, shape=(7, 7)), "as many entries"),
        (lambda: objectives.Huber(X, Y, delta=0), "delta must be positive"),
        (lambda: objectives.Quadratic(X, Y), "square"),
        (lambda: objectives.Quadratic(1j * np.eye(2), [0, 0]), "complex"),
    ],
)
def test_bad_data_is_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_an_operator_that_is_not_symmetric_is_refused():
    A = np.random.default_rng(0).standard_normal((200, 200))
    with pytest.raises(ValueError, match="not symmetric"):
        objectives.Quadratic(aslinearoperator(A.T @ A + np.triu(A)), np.zeros(200))


@pytest.mark.parametrize(
    "y", [[np.nan, "a", "a"], [None, "a", "a"], [None, 1, 1], np.ma.masked_equal([0, 1, 1], 0)]
)
def test_a_missing_label_is_not_taken_for_a_class(y):
    with pytest.raises(ValueError, match="missing label"):
        objectives.Logistic(np.eye(3), y)


def test_labels_may_mix_numbers_and_text():
    assert objectives.Logistic(np.eye(3), np.array([0, "yes", 0], object)).signs.tolist() == [-1, 1, -1]


def test_masked_entries_are_not_read_as_data():
    masked = np.ma.masked_equal([[1, 9], [2, 3]], 9)
    assert objectives.MatrixCompletion(masked).values.tolist() == [1, 2, 3]
    for X, y in ((masked, [0, 0]), (np.eye(2), masked[0])):
        with pytest.raises(ValueError, match="holds NaN"):
            objectives.LeastSquares(X, y)
