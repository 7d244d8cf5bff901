import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

from solvers import ConvergenceWarning, minimize, objectives, regions
from tests.solvers.references import CASES, OwnBall

TARGET = np.array([2.0, 1.0, -1.5])
DISTANCE = objectives.Function(lambda x: np.sum((x - TARGET) ** 2) / 2, lambda x: x - TARGET)


@pytest.mark.parametrize(
    ("limit", "iterations"), [({"max_iter": 3}, 3), ({"max_iter": 0}, 0), ({"max_time": 0}, 0)]
)
def test_a_limit_is_a_status_and_a_warning(limit, iterations):
    case = CASES["simplices"]()
    with pytest.warns(ConvergenceWarning, match=f"raise {next(iter(limit))}"):
        result = minimize(case.objective, case.region, "fw", **limit)
    assert (result.status, result.iterations) == (*limit, iterations)


def test_a_callback_sees_each_iterate_and_can_stop():
    case, seen = CASES["simplices"](), []
    result = minimize(
        case.objective, case.region, "fw", callback=lambda s: seen.append(s) or s.iteration == 4
    )
    assert (result.status, result.iterations) == ("stopped", 4)
    assert [case.objective.value(state.x) for state in seen] == pytest.approx(result.history.values)
    assert [state.gap for state in seen] == result.history.gaps.tolist()
    assert (np.diff(result.history.times) >= 0).all()


def test_a_relative_tolerance_is_taken_against_the_lower_bound():
    case = CASES["simplices"]()
    history = minimize(case.objective, case.region, "pairwise", rtol=1e-2).history
    relative = history.gaps / np.abs(history.values - history.gaps)
    assert relative[-1] <= 1e-2 < relative[:-1].min()


@pytest.mark.parametrize("method", ["fw", "cgs", "cgs-ls", "pcgs", "momentum", "sapl"])
def test_the_counts_are_the_calls_that_were_made(run, method):
    gradients, directions = [], []

    class Counting(OwnBall):
        def lmo(self, direction):
            directions.append(direction)
            return super().lmo(direction)

    objective = objectives.Function(DISTANCE.value, lambda x: gradients.append(x) or x - TARGET)
    result = run(objective, Counting(), method, [0, 1, 0], max_iter=5)
    assert (result.gradient_calls, result.oracle_calls) == (len(gradients), len(directions))
    assert result.history.oracle_calls[-1] == len(directions)


@pytest.mark.parametrize("dtype", [int, np.uint8, np.float32, float])
@pytest.mark.parametrize("method", ["auto", "pairwise", "dicg", "nagd"])
def test_input_of_any_real_type_works_and_is_left_alone(method, dtype):
    arrays = [np.array(values, dtype) for values in ([[2, 0], [0, 6]], [1, 0], [1, 0])]
    for array in arrays:
        array.flags.writeable = False
    result = minimize(objectives.Quadratic(*arrays[:2]), regions.SimplexProduct([2]), method, arrays[2])
    assert result.x == pytest.approx([5 / 8, 3 / 8], abs=1e-3)


def test_a_function_may_write_to_its_argument():
    def gradient(x):
        x -= TARGET
        return x

    result = minimize(objectives.Function(DISTANCE.value, gradient), OwnBall(), x0=np.zeros(3))
    assert result.x == pytest.approx(TARGET / np.linalg.norm(TARGET), abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "fw", "momentum", "heavy-ball"])
def test_a_callback_may_write_to_its_arrays(run, method):
    def wipe(state):
        state.x[:] = state.gradient[:] = state.vertex[:] = 0

    case = CASES["simplices"]()
    plain, wiped = (run(case.objective, case.region, method, max_iter=5, callback=c) for c in (None, wipe))
    assert np.array_equal(wiped.x, plain.x)


@pytest.mark.parametrize("base", [object, regions.Region])
@pytest.mark.parametrize("form", [np.asarray, list])
def test_an_oracle_may_reuse_its_answer_and_write_to_its_argument(base, form):
    class Careless(base):
        vertex = np.zeros(3)

        def lmo(self, direction):
            self.vertex[:] = np.arange(3) == direction.argmin()
            direction[:] = 0
            return form(self.vertex)

    nearest = objectives.LeastSquares(np.eye(3), [0.2, 0.3, 0.5])
    assert minimize(nearest, Careless(), "fw").x == pytest.approx([0.2, 0.3, 0.5], abs=1e-3)


def test_a_start_a_gradient_and_a_vertex_may_be_sparse():
    class SparseBall:
        def lmo(self, direction):
            return sp.csr_array(regions.L1Ball().lmo(direction))

    corner = objectives.Function(lambda x: x[0, 1], lambda x: sp.csr_array([[0, 1], [0, 0]]))
    assert minimize(corner, SparseBall(), x0=sp.csr_array((2, 2))).x.tolist() == [[0, -1], [0, 0]]


def test_an_own_step_rule_cannot_leave_the_region(run):
    result = run(DISTANCE, regions.Simplex(3), "fw", [0, 0, 1], step=lambda segment: 1.5, max_iter=1)
    assert result.x.tolist() == [1, 0, 0]


def test_an_own_region_s_projection_is_used():
    class Projecting(OwnBall):
        def project(self, x):
            return x / max(np.linalg.norm(x), 1)

    result = minimize(DISTANCE, Projecting(), "pgd", np.zeros(3))
    assert result.x == pytest.approx(TARGET / np.linalg.norm(TARGET), abs=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("method", ["auto", "fw", "cgs-ls", "apl", "momentum", "heavy-ball"])
def test_a_gradient_that_turns_bad_is_named(method, bad):
    objective = objectives.Function(DISTANCE.value, lambda x: x - TARGET + (bad if x.any() else 0))
    with pytest.raises(ValueError, match="the gradient holds NaN or infinity"):
        minimize(objective, regions.L1Ball(), method, np.zeros(3))


class OwnSimplex:
    def lmo(self, direction):
        return np.eye(len(direction))[direction.argmin()]


class Maximising:
    def lmo(self, direction):
        return direction / np.linalg.norm(direction)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"x0": [1, 1, 1]}, ValueError, "infeasible.*L1Ball.*region.lmo"),
        ({"x0": [1, 1, 1], "region": OwnBall()}, ValueError, "infeasible"),
        ({"x0": [0.1, 0.1, 0.1], "region": OwnSimplex()}, ValueError, "infeasible"),
        ({"x0": [0.6, 0.6, -0.2], "region": OwnSimplex()}, ValueError, "infeasible"),
        ({"region": Maximising()}, ValueError, "minimise the inner product"),
        ({"x0": None}, ValueError, "pass x0"),
        ({"x0": 0.5}, ValueError, "at least one entry"),
        ({"x0": [np.nan, 0, 0]}, ValueError, "x0 holds NaN"),
        (
            {"region": regions.Simplex(4)},
            ValueError,
            r"x0 has shape \(3,\) and the region holds shape \(4,\)",
        ),
        ({"region": regions.NuclearBall()}, ValueError, "holds matrices"),
        ({"region": regions.L1Ball}, TypeError, "call it"),
        ({"region": "l1"}, TypeError, "lmo"),
        ({"objective": np.sum}, TypeError, r"Function\(f, gradient\)"),
        ({"objective": objectives.Function(np.sum, lambda x: x[:2])}, ValueError, "the gradient has shape"),
        ({"objective": objectives.Function(np.abs, np.sign)}, ValueError, "one number"),
        ({"method": "newton"}, ValueError, "choose from auto, fw"),
        ({"method": "fw", "alpha": 2}, TypeError, "it takes step"),
        ({"method": "averaged", "schedule": "XA"}, ValueError, "choose from SA"),
        ({"method": "apl", "beta": 2}, ValueError, "between 0 and 1"),
        ({"tol": -1}, ValueError, "tol must be"),
        ({"max_iter": None}, ValueError, "max_iter must be a number"),
        ({"callback": 3}, TypeError, "callback must be"),
        ({"method": np.zeros(3)}, TypeError, "x0="),
        ({"step": "short"}, TypeError, "'auto' chose it"),
        ({"region": OwnSimplex}, TypeError, "call it"),
        ({"x0": ["a", "b", "c"]}, ValueError, "x0 must hold real numbers"),
    ],
)
def test_a_mistake_is_explained(arguments, error, message):
    with pytest.raises(error, match=message):
        minimize(**{"objective": DISTANCE, "region": regions.L1Ball(), "x0": np.zeros(3)} | arguments)


def test_a_start_inside_an_own_region_is_taken():
    for x0 in np.random.default_rng(0).dirichlet(np.full(3, 0.3), 20).astype(np.float32):
        assert minimize(DISTANCE, OwnSimplex(), x0=x0).x == pytest.approx([1, 0, 0], abs=1e-3)


def test_a_concave_objective_gets_no_false_certificate():
    with pytest.raises(ValueError, match="convex"):
        minimize(objectives.Quadratic(-np.eye(2), [0, 0]), regions.LInfBall(), "fw", [0.1, 0.2])


def test_importing_loads_nothing_heavy():
    code = """
import sys, solvers
assert solvers.METHODS and not {"numpy", "scipy"} & set(sys.modules)
solvers.minimize(solvers.objectives.Quadratic([[1]], [1]), solvers.regions.L1Ball(), "pairwise")
assert not {"numba", "scipy.optimize", "sklearn", "coloc"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_float32_start_is_put_back_on_the_region():
    result = minimize(DISTANCE, regions.Simplex(), "fw", np.full(3, 1 / 3, np.float32), tol=10)
    assert result.x.sum() == pytest.approx(1, abs=1e-15)
