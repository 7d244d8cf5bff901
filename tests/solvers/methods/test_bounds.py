"""The iterates against the bounds that the papers prove. Numbers without a paper are the thesis's."""

import numpy as np
import pytest
from scipy.special import eval_jacobi

from solvers import objectives, regions
from solvers.methods.jacobi import recurrence
from tests.solvers.references import random_quadratic, solve_qp

SIZE, D2, STEPS = 12, 2.0, 150
A, b = random_quadratic(SIZE, seed=3)
L = np.linalg.eigvalsh(A)[-1]
OPTIMUM, BEST = solve_qp(A, b, np.ones((1, SIZE)), [1.0])
START = np.eye(SIZE)[b.argmax()]
DISTANCE2 = np.sum((START - BEST) ** 2)
FIRST_ERROR = START @ A @ START / 2 + b @ START - OPTIMUM
OBJECTIVE = objectives.Function(lambda x: x @ A @ x / 2 + b @ x, lambda x: A @ x + b, lipschitz=L)


def history(run, method, **options):
    found = run(
        OBJECTIVE, regions.Simplex(), method, START, **{"tol": 0, "max_iter": STEPS} | options
    ).history
    return np.arange(1, len(found.values)), found.values[1:] - OPTIMUM, found.gaps[1:]


@pytest.mark.parametrize(
    ("method", "options", "bound"),
    [
        pytest.param("pgd", {}, lambda k: L * DISTANCE2 / (2 * k), id="Theorem 5"),
        pytest.param("nagd", {}, lambda k: 2 * L * DISTANCE2 / (k * (k + 1)), id="Corollary 3"),
        pytest.param("cgs", {"single_step": True}, lambda k: 2 * L * D2 / (k + 1), id="Corollary 4"),
        pytest.param("cgs", {}, lambda k: 15 * L * D2 / ((k + 1) * (k + 2)), id="Corollary 5"),
        *[
            pytest.param("fw", {"step": step}, lambda k: 2 * L * D2 / (k + 2), id=f"Jacobi paper 2.1, {step}")
            for step in ("open-loop", "short", "directional", "line-search")
        ],
        pytest.param(
            "momentum",
            {},
            lambda k: 2 * FIRST_ERROR / ((k + 1) * (k + 2)) + 2 * L * D2 / (k + 2),
            id="momentum paper, Theorem 2",
        ),
        *[
            pytest.param("averaged", {"schedule": name}, lambda k: 2 * L * D2 / k, id=f"{name} is O(1/k)")
            for name in ("SA", "EA", "LA")
        ],
    ],
)
def test_the_error_keeps_to_its_bound(run, method, options, bound):
    k, errors, _ = history(run, method, **options)
    assert (errors <= bound(k)).all()


@pytest.mark.parametrize("step", ["open-loop", "short", "directional", "line-search"])
@pytest.mark.parametrize(
    ("options", "bound"),
    [
        pytest.param({}, lambda k: 2 * L * D2 / (k + 1), id="Theorems 1 and 2"),
        pytest.param({"schedule": "uniform"}, lambda k: L * D2 * (1 + np.log(k)) / (2 * k), id="Theorem 3"),
        pytest.param({"restart": True}, lambda k: 2 * L * D2 / (k + 1), id="Theorem 4"),
    ],
)
def test_the_generalised_gap_of_heavy_ball_keeps_to_its_bound(run, step, options, bound):
    k, errors, gaps = history(run, "heavy-ball", step=step, **options)
    assert (errors <= gaps + 1e-11).all()
    assert (gaps <= bound(k)).all()


@pytest.mark.parametrize(
    ("method", "schedule", "delta", "eta"),
    [
        ("heavy-ball", "weighted", lambda k: 2 / (k + 2), lambda k: 2 / (k + 2)),
        ("heavy-ball", "uniform", lambda k: 1 / (k + 1), lambda k: 1 / (k + 1)),
        ("heavy-ball", "constant", lambda k: 0.8, lambda k: 2 / (k + 3)),
        ("averaged", "SA", lambda k: 4 * k / (4 * k + 1), lambda k: 2 / (k + 2)),
        ("averaged", "EA", lambda k: 0.8, lambda k: 2 / (k + 3)),
        ("averaged", "LA", lambda k: 2 / (k + 2), lambda k: 2 / (k + 2)),
        ("averaged", "UA", lambda k: 1 / (k + 1), lambda k: 1 / (k + 1)),
    ],
)
def test_each_schedule_follows_its_paper_with_one_oracle_call_a_step(run, method, schedule, delta, eta):
    x, average = np.zeros(SIZE), b
    for k in range(20):
        average = (1 - delta(k)) * average + delta(k) * (A @ x + b)
        x = (1 - eta(k)) * x - eta(k) * average / np.linalg.norm(average)
    result = run(OBJECTIVE, regions.L2Ball(), method, np.zeros(SIZE), schedule=schedule, tol=0, max_iter=20)
    assert result.x == pytest.approx(x)
    assert result.oracle_calls == result.gradient_calls == 21


def test_a_restart_changes_the_run(run):
    plain, restarted = (history(run, "heavy-ball", restart=restart)[1] for restart in (False, True))
    assert not np.allclose(plain, restarted)


def test_cgs_ls_ends_within_corollary_1(run):
    tol, guess = 1e-3, L / 1000
    k, _, gaps = history(run, "cgs-ls", tol=tol, max_iter=5000, lipschitz=guess, diameter=D2**0.5)
    assert gaps[-1] <= tol
    assert (gaps <= tol / 2 + 2 * L * D2 / k**2 * (27 / 2 + 27) * (2 * L / guess) ** (1 / 3)).all()


@pytest.mark.parametrize("method", ["abl", "apl", "sapl"])
def test_a_level_method_ends_within_its_bound(run, method):
    """Theorems 3 and 12 with c = 4 and beta = theta = 1/2, so that a phase shrinks the gap by q = 3/4."""
    tol, q = 1e-5, 0.75
    most = np.log(L * D2 / (2 * tol)) / np.log(1 / q) + 1 + np.sqrt(8 * L * D2 / tol) / (1 - np.sqrt(q))
    _, errors, gaps = history(run, method, tol=tol, max_iter=int(most))
    assert errors[-1] <= gaps[-1] <= tol
    assert (np.diff(gaps) <= 1e-15).all()


@pytest.mark.parametrize("method", ["away", "pairwise", "bpcg", "dicg"])
def test_convergence_is_linear_for_a_strongly_convex_objective_on_a_polytope(run, method):
    _, _, gaps = history(run, method, tol=1e-12)
    assert gaps[-1] <= 1e-12


@pytest.mark.parametrize(("alpha", "beta", "gamma"), [(1.2, 1.2, 2 / 3), (3.0, 1.0, 0.8)])
def test_jacobi_is_algorithm_2_as_printed(run, alpha, beta, gamma):
    """With the weights taken from scipy's Jacobi polynomials, scaled to 1 at 1."""

    def J(k, t):
        return eval_jacobi(k, alpha, beta, t) / eval_jacobi(k, alpha, beta, 1.0) if k >= 0 else 0 * t

    x, t = START, np.array([-0.3, 0.2, 0.7])
    for k in range(12):
        a, b_k, c = np.linalg.lstsq(np.transpose([t * J(k, t), J(k, t), -J(k - 1, t)]), J(k + 1, t))[0]
        assert recurrence(k, alpha, beta) == pytest.approx((a, b_k), abs=1e-9)
        y = x + 2 / (k + 2) * (np.eye(SIZE)[(A @ x + b).argmin()] - x)
        x = (a * (1 - gamma) + b_k) * y - c * x + gamma * a * x
    options = {"alpha": alpha, "beta": beta, "gamma": gamma}
    assert run(OBJECTIVE, regions.Simplex(), "jacobi", START, max_iter=12, **options).x == pytest.approx(x)


def test_jacobi_stays_feasible_where_its_step_would_pass_the_vertex(run):
    points = []
    run(
        OBJECTIVE,
        regions.Simplex(),
        "jacobi",
        START,
        alpha=0,
        beta=-0.9,
        gamma=0,
        max_iter=9,
        callback=points.append,
    )
    assert min(state.x.min() for state in points) >= 0


def test_the_jacobi_paper_s_theorem_2_fails(run):
    k, errors, _ = history(run, "jacobi", max_iter=2000)
    assert (errors > 4 * L * D2 / ((k + 1) * (k + 2))).any()


def test_sapl_keeps_pace_with_apl_where_a_projection_needs_many_vertices(run):
    objective, region = (
        objectives.Quadratic(*random_quadratic(200, seed=0)),
        regions.SimplexProduct([10] * 20),
    )
    exact = run(objective, region, "apl", tol=0.01)
    assert run(objective, region, "sapl", tol=0.01, max_iter=3 * exact.iterations).status == "converged"
