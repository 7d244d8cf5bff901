import subprocess
import sys

import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_estimator

from solvers import ConvergenceWarning
from solvers.estimators import L1BallClassifier, L1BallRegressor, NuclearBallImputer

every_kind = pytest.mark.parametrize("kind", [L1BallRegressor, L1BallClassifier, NuclearBallImputer])
X = np.random.default_rng(0).standard_normal((50, 8))
Y = 1 * (X[:, 0] + X[:, 1:].sum(axis=1) / 3 > 0) ^ (np.arange(50) % 7 == 0)


def fitted(model):
    return model.low_rank_.toarray() if isinstance(model, NuclearBallImputer) else model.coef_


@every_kind
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("error::solvers.ConvergenceWarning")
def test_scikit_learn_s_own_checks(kind):
    check_estimator(kind())


@every_kind
def test_a_path_gives_the_separate_fits_in_the_order_asked(kind):
    model, radii = kind(tol=1e-10), [0.5, 0.1, 0.9, 0.5]
    path = model.path(X, Y, radii=radii)
    assert not hasattr(model, "gap_")
    assert [fit.radius for fit in path] == radii
    for fit in path:
        assert fitted(fit) == pytest.approx(fitted(kind(fit.radius, tol=1e-10).fit(X, Y)), abs=1e-4)
    assert sorted(np.sum(fit.n_iter_) > 0 for fit in path) == [False, True, True, True]  # a radius repeats


@every_kind
def test_a_warm_start_survives_a_smaller_radius_and_other_data(kind):
    model = kind(0.9, warm_start=True, tol=1e-10).fit(X, Y)
    assert np.sum(model.fit(X, Y).n_iter_) == 0
    for data in X, X[:, :5]:
        cold = kind(0.3, tol=1e-10).fit(data, Y)
        assert fitted(model.set_params(radius=0.3).fit(data, Y)) == pytest.approx(fitted(cold), abs=1e-4)


@every_kind
def test_running_out_of_iterations_warns_and_leaves_a_gap(kind):
    with pytest.warns(ConvergenceWarning, match="raise max_iter or tol$") as caught:
        model = kind(30, tol=0, max_iter=1).fit(X, Y)
    (gap,), (warning,) = np.ravel(model.gap_), caught
    assert gap > 0 and model.n_iter_ == 1
    assert f"{kind.__name__} reached max_iter=1 with a gap of {gap:.3g}:" in str(warning.message)


@every_kind
@pytest.mark.parametrize(
    ("name", "value"),
    [("radius", 0), ("radius", "1"), ("tol", -1), ("max_iter", 1.5), ("fit_intercept", "no")],
)
def test_a_bad_parameter_is_named(kind, name, value):
    with pytest.raises(ValueError, match=name):
        kind(**{name: value}).fit(X, Y)


@pytest.mark.parametrize("radii", [[], 3, [1, -1], [np.nan], [[1, 2]], ["a"]])
def test_bad_radii_are_named(radii):
    with pytest.raises(ValueError, match="radii"):
        L1BallRegressor().path(X, Y, radii=radii)


def test_the_rest_of_the_library_loads_no_scikit_learn():
    program = (
        "import sys, solvers; assert 'numpy' not in sys.modules; solvers.minimize;"
        "assert not {'sklearn', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_refused_radius_leaves_the_last_fit_whole():
    model = L1BallClassifier().fit(X, np.array(["no", "yes"])[Y])
    before = model.predict(X)
    with pytest.raises(ValueError, match="radius"):
        model.set_params(radius=None).fit(X, Y)
    assert model.predict(X).tolist() == before.tolist()


@pytest.mark.parametrize("kind", [L1BallRegressor, L1BallClassifier])
def test_a_linear_model_refuses_masked_entries(kind):
    with pytest.raises(ValueError, match="X contains NaN"):
        kind().fit(np.ma.masked_greater(X, 1), Y)
    with pytest.raises(ValueError, match="X contains NaN"):
        kind().fit(X, Y).predict(np.ma.masked_greater(X, 1))
    with pytest.raises(ValueError, match="y holds masked"):
        kind().fit(X, np.ma.masked_array(Y, X[:, 0] > 1))


def test_the_imputer_fills_masked_entries():
    masked = np.ma.masked_greater(X, 1)
    filled, expected = (NuclearBallImputer().fit_transform(each) for each in (masked, masked.filled(np.nan)))
    np.testing.assert_array_equal(filled, expected)
