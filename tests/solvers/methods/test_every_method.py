"""Each name, with default options, on each kind of problem that it can serve."""

from itertools import combinations

import numpy as np
import pytest

from solvers import METHODS, minimize, objectives, regions
from solvers.methods import HOMES
from tests.solvers.references import CASES, paths

PROJECTING = {"pgd", "nagd", "spg", "abl", "apl"}
SPECIALISTS = {
    "block-pairwise": {"simplices", "paths"},
    "fully-corrective": {"sparse_logistic"},
    "factored": {"full_completion"},
    "dicg": {"simplices", "paths", "sparse_logistic", "own_function_in_a_box"},
}


def serves(method, case):
    if method in PROJECTING:
        return case not in ("paths", "own_function_and_oracle")
    return case in SPECIALISTS.get(method, CASES)


PAIRS = [(method, case) for method in ("auto", *HOMES) for case in CASES]


@pytest.mark.parametrize(("method", "name"), [pair for pair in PAIRS if serves(*pair)])
def test_it_stays_feasible_and_nears_the_optimum_under_a_true_gap(run, method, name):
    case = CASES[name]()

    def check(state):
        assert case.violation(state.x) <= 1e-9
        assert state.value - state.gap <= case.optimum + 1e-9
        return state.value - case.optimum <= 1e-4 and state.iteration >= 30

    result = run(case.objective, case.region, method, case.x0, max_iter=2000, callback=check)
    assert -1e-9 <= result.value - case.optimum <= min(1e-3, result.gap + 1e-9)
    assert result.value == pytest.approx(case.objective.value(result.x), abs=1e-12)


@pytest.mark.parametrize(("method", "name"), [pair for pair in PAIRS if not serves(*pair)])
def test_a_refusal_lists_the_methods_that_work(method, name):
    case = CASES[name]()
    with pytest.raises(ValueError, match="it needs") as refusal:
        minimize(case.objective, case.region, method, case.x0)
    listed = str(refusal.value).split("would work: ")[1].split(", ")
    assert listed == [other for other in HOMES if serves(other, name)]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("method", [method for method in HOMES if serves(method, "paths")])
def test_it_agrees_with_clarabel_on_the_edge_formulation(run, method, seed):
    case = paths(seed)
    result = run(
        case.objective, case.region, method, max_iter=3000, callback=lambda s: s.value < case.optimum + 2e-5
    )
    assert (
        case.optimum - 1e-9
        <= result.value
        <= case.optimum + min(3e-4 if method == "fw" else 1e-4, result.gap + 1e-9)
    )
    assert case.violation(result.x) <= 1e-9


@pytest.mark.parametrize("method", [method for method in METHODS if serves(method, "simplices")])
@pytest.mark.parametrize("costs", [[3, 1, 2, 0, 5], [0, 0, 0, 0, 0]], ids=["optimal start", "zero gradient"])
def test_an_optimal_start_has_converged(run, method, costs):
    objective = objectives.Quadratic(np.zeros((5, 5), int), costs)
    result = run(objective, regions.SimplexProduct([3, 2]), method, [0, 1, 0, 1, 0], tol=0)
    assert (result.status, result.iterations, result.gap) == ("converged", 0, 0)
    assert result.x.tolist() == [0, 1, 0, 1, 0]


@pytest.mark.parametrize("method", [method for method in HOMES if serves(method, "own_function_in_a_box")])
def test_a_linear_function_needs_no_curvature(run, method):
    costs = np.array([1.0, -2.0, 0.0])
    result = run(
        objectives.Function(costs.dot, lambda x: costs), regions.LInfBall(), method, np.zeros(3), tol=0.01
    )
    assert result.status == "converged"
    assert result.value == pytest.approx(-3, abs=0.01)


@pytest.mark.parametrize("method", [method for method in HOMES if serves(method, "sparse_logistic")])
def test_it_can_run_on_past_the_precision_of_floats(run, method):
    objective = objectives.LeastSquares([[1, 0.2], [0.3, 1]], [1.1, 0.9])
    exact = run(objective, regions.L1Ball(), tol=1e-15, max_iter=5)
    result = run(objective, regions.L1Ball(), method, exact.x + np.array([-1e-9, 1e-9]), tol=0, max_iter=25)
    assert result.value - result.gap <= exact.value + 1e-14
    assert np.abs(result.x).sum() <= 1 + 1e-12


def test_no_name_is_another_in_disguise(run):
    case = CASES["simplices"]()
    names = [method for method in HOMES if serves(method, "simplices")]
    values = {
        name: run(case.objective, case.region, name, tol=0, max_iter=25).history.values for name in names
    }
    assert not [pair for pair in combinations(names, 2) if np.array_equal(values[pair[0]], values[pair[1]])]


@pytest.mark.parametrize(("alias", "name"), [("afw", "away"), ("pfw", "pairwise")])
def test_an_alias_runs_its_method(alias, name):
    case = CASES["simplices"]()
    assert minimize(case.objective, case.region, alias, tol=0.1).method == name


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("simplices", "block-pairwise"),
        ("paths", "block-pairwise"),
        ("sparse_logistic", "fully-corrective"),
        ("own_function_and_oracle", "bpcg"),
        ("own_function_in_a_box", "spg"),
        ("full_completion", "factored"),
    ],
)
def test_auto_picks_by_structure_and_converges(name, method):
    case = CASES[name]()
    result = minimize(case.objective, case.region, x0=case.x0)
    assert (result.method, result.status) == (method, "converged")


@pytest.mark.parametrize(
    ("method", "ceiling"), [("away", 660), ("pairwise", 460), ("acgs", 84), ("pcgs", 82)]
)
def test_the_aeroplane_problem_within_the_thesis_s_iterations(data, method, ceiling):
    from pipelines.datasets.aeroplane import load_aeroplane

    A, b, sizes = load_aeroplane(data)
    first_boxes = np.tile(np.eye(1, 20)[0], 33)
    result = minimize(
        objectives.Quadratic(A, b), regions.SimplexProduct(sizes), method, first_boxes, tol=1e-5
    )
    gradient = A @ result.x + b
    assert gradient @ result.x - gradient.reshape(33, 20).min(axis=1).sum() <= 1e-5
    assert result.iterations <= ceiling
    assert result.value == pytest.approx(0.098418577079457, abs=1e-5)


@pytest.mark.parametrize("method", [method for method in HOMES if serves(method, "own_function_in_a_box")])
def test_a_start_a_hair_outside_goes_no_further_out(run, method):
    case = CASES["own_function_in_a_box"]()
    result = run(case.objective, case.region, method, [[0.5, 1 + 1e-7], [-1e-7, 0.5]], max_iter=25)
    assert case.violation(result.x) <= 1.1e-7
