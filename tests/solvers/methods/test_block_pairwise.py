import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from pipelines.bench.model_peers import programme, solve_with_clarabel
from pipelines.datasets.aeroplane import load_aeroplane
from solvers import ConvergenceWarning, minimize
from solvers.objectives import LowRankPlusSparse, Quadratic
from solvers.regions import SimplexProduct
from tests.small_graphs import random_chains

FORMS = {
    "dense": lambda A: A.toarray(),
    "sparse": lambda A: sp.csr_array(A.toarray()),
    "low rank": lambda A: A,
}


def random_problem(seed, paths):
    rng = np.random.default_rng(seed)
    region = random_chains(rng, [5, 1, 3, 1], rng.uniform(0.2, 0.8))
    region = region if paths else SimplexProduct(region.sizes)
    (size,) = region.shape
    root = sp.csr_array(rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.1))
    A = LowRankPlusSparse(root @ root.T, rng.normal(size=(size, 3)).astype(np.float32), [2.0, 0.5, 0.1])
    return A, rng.normal(size=size) * 0.3, region


@pytest.mark.parametrize("paths", [False, True], ids=["simplices", "paths"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(8))
def test_auto_descends_to_clarabels_optimum_and_reports_the_true_gap(seed, form, paths):
    A, b, region = random_problem(seed, paths)
    result = minimize(Quadratic(FORMS[form](A), b, 1.0), region, tol=1e-9)
    assert (result.method, result.status) == ("block-pairwise", "converged")
    assert region.contains(result.x)
    assert np.diff(result.history.values).max() <= 1e-12

    value, gradient = Quadratic(A.toarray(), b, 1.0).evaluate(result.x)
    assert result.value == pytest.approx(value, abs=1e-11)
    assert result.gap == pytest.approx(gradient @ (result.x - region.lmo(gradient)), abs=1e-11)
    stated = programme(A.toarray(), b, 1.0, region)
    assert result.value == pytest.approx(stated.value(solve_with_clarabel(stated)), abs=1e-6)


@pytest.mark.parametrize("paths", [False, True])
def test_it_starts_from_inside_the_region_and_leaves_the_callers_arrays_alone(paths):
    A, b, region = random_problem(0, paths)
    rng = np.random.default_rng(0)
    x0 = np.mean([region.lmo(rng.normal(size=len(b))) for _ in range(5)], axis=0)
    given, seen = (x0.copy(), b.copy()), []
    result = minimize(Quadratic(A, b), region, x0=x0, tol=1e-9, callback=lambda state: seen.append(state.x))
    assert result.value == pytest.approx(minimize(Quadratic(A, b), region, tol=1e-9).value, abs=1e-8)
    np.testing.assert_array_equal([x0, b, seen[0]], [*given, x0])


@pytest.mark.parametrize("paths", [False, True])
def test_a_linear_objective_takes_one_sweep(paths):
    _, b, region = random_problem(1, paths)
    result = minimize(Quadratic(np.zeros((len(b), len(b))), b), region)
    np.testing.assert_array_equal(result.x, region.lmo(b))
    assert result.iterations == 1


@pytest.mark.parametrize("paths", [False, True])
def test_rounding_does_not_pile_up_over_many_sweeps(paths):
    A, b, region = random_problem(2, paths)
    with pytest.warns(ConvergenceWarning):
        result = minimize(Quadratic(A, b), region, tol=0, max_iter=3000)
    assert result.x.min() >= 0
    np.testing.assert_allclose(np.add.reduceat(result.x, region.starts[:-1]), 1, atol=1e-11)
    assert result.value == pytest.approx(Quadratic(A, b).value(result.x), abs=1e-11)


def test_a_nan_factor_is_reported_as_a_bad_gradient():
    A, b, region = random_problem(0, paths=False)
    A.factors[-1, 0] = np.nan
    with pytest.raises(ValueError, match="gradient holds NaN"):
        minimize(Quadratic(A, b), region)


def test_an_operator_without_rows_is_refused():
    with pytest.raises(ValueError, match="dense, sparse or LowRankPlusSparse"):
        minimize(Quadratic(aslinearoperator(np.eye(2)), [0, 1]), SimplexProduct([2]), "block-pairwise")


def test_the_aeroplane_problem_takes_a_few_sweeps(data):
    A, b, sizes = load_aeroplane(data)
    result = minimize(Quadratic(A, b), SimplexProduct(sizes), tol=1e-8)
    assert result.value == pytest.approx(0.098418577079457, abs=1e-12)
    assert result.iterations <= 8
