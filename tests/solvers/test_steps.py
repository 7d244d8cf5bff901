import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from solvers import minimize, objectives, regions
from tests.solvers.references import CASES


@pytest.mark.parametrize("step", ["short", "directional", "line-search", "backtracking"])
@pytest.mark.parametrize("method", ["fw", "away", "pairwise", "bpcg", "dicg", "heavy-ball", "acgs", "pcgs"])
def test_each_rule_descends_with_each_method(run, method, step):
    case = CASES["sparse_logistic"]()
    result = run(case.objective, case.region, method, step=step, tol=0.02, max_iter=1000)
    assert (np.diff(result.history.values) <= 1e-15).all()
    assert result.value - case.optimum <= result.gap + 1e-9 <= 0.02


def test_first_steps_match_their_formulas(run):
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((30, 4)), rng.choice([-1, 1], 30)
    objective = objectives.Logistic(X, y)
    gradient = -X.T @ y / 60
    vertex = -5 * gradient / np.linalg.norm(gradient)
    exact = minimize_scalar(lambda t: objective.value(t * vertex), bounds=(0, 1), options={"xatol": 1e-9}).x
    expected = {
        "open-loop": 1.0,
        "short": -gradient @ vertex / (np.linalg.norm(X, 2) ** 2 / 120 * 25),
        "directional": -gradient @ vertex / (np.sum((X @ vertex) ** 2) / 120),
        "line-search": exact,
    }
    for step, length in expected.items():
        assert run(objective, regions.L2Ball(5), "fw", step=step, max_iter=1).x == pytest.approx(
            length * vertex, 1e-5
        )


def test_backtracking_goes_on_where_values_no_longer_differ():
    case = CASES["own_function_and_oracle"]()
    assert minimize(case.objective, case.region, "fw", case.x0, step="backtracking", tol=1e-15).gap <= 1e-15


@pytest.mark.parametrize(("step", "message"), [("short", "lipschitz=L"), ("exact", "choose from open-loop")])
def test_a_rule_that_cannot_be_used_says_what_can(step, message):
    case = CASES["own_function_and_oracle"]()
    with pytest.raises(ValueError, match=message):
        minimize(case.objective, case.region, "fw", case.x0, step=step)
