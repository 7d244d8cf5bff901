"""Small seeded problems, each with an optimum and a membership test that owe nothing to `solvers`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import clarabel
import numpy as np
import scipy.sparse as sp
from scipy.optimize import minimize as scipy_minimize
from scipy.optimize import nnls

from solvers import objectives, regions


@dataclass
class Case:
    objective: object
    region: object
    optimum: float
    violation: Callable
    x0: np.ndarray | None = None


def solve_qp(P, q, equalities, totals):
    """Clarabel's least of 1/2 v'Pv + q'v with v >= 0 and equalities v = totals, and where it is."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    rows = sp.csc_matrix(np.vstack([equalities, -np.eye(len(q))]))
    cones = [clarabel.ZeroConeT(len(totals)), clarabel.NonnegativeConeT(len(q))]
    sides = np.append(totals, np.zeros(len(q)))
    solution = clarabel.DefaultSolver(sp.csc_matrix(np.triu(P)), q, rows, sides, cones, settings).solve()
    return solution.obj_val, np.array(solution.x)


def random_quadratic(size, seed):
    rng = np.random.default_rng(seed)
    root = rng.standard_normal((2 * size, size))
    return root.T @ root / (4 * size), 0.2 * rng.standard_normal(size)


def pruned_edges(layers, width, seed):
    """About half of the edges, with a path through all layers and perhaps dead ends."""
    rng = np.random.default_rng(seed)
    pairs = product(range(layers - 1), range(width), range(width))
    kept = [(t, i, j) for t, i, j in pairs if i == j == 0 or rng.random() < 0.55]
    return np.array([(t * width + i, (t + 1) * width + j) for t, i, j in kept])


def all_paths(layers, width, edges):
    allowed = set(map(tuple, edges.tolist()))
    choices = product(*(range(t * width, (t + 1) * width) for t in range(layers)))
    paths = [path for path in choices if allowed.issuperset(pairwise(path))]
    return np.array([np.bincount(path, minlength=layers * width) for path in paths], float)


def distance_to_hull(vertices, x):
    return nnls(np.vstack([vertices.T, np.ones(len(vertices))]), np.append(x, 1))[1]


def simplices(seed=0):
    A, b = random_quadratic(12, seed)
    sums = np.kron(np.eye(3), np.ones(4))
    return Case(
        objectives.Quadratic(A, b),
        regions.SimplexProduct([4] * 3),
        solve_qp(A, b, sums, np.ones(3))[0],
        lambda x: max(-x.min(), np.abs(sums @ x - 1).max()),
    )


def paths(seed=0):
    """The optimum is that of (4.12), with a variable for each edge."""
    layers, width = 4, 3
    size, edges = layers * width, pruned_edges(layers, width, seed)
    A, b = random_quadratic(size, seed)
    leaving, entering = (1.0 * (ends == np.arange(size)[:, None]) for ends in edges.T)
    first = np.append(np.arange(size) < width, np.zeros(len(edges)))
    balances = np.hstack([-np.eye(size), leaving])[:-width], np.hstack([-np.eye(size), entering])[width:]
    equalities = np.vstack([first, *balances])
    padding = (0, len(edges))
    optimum = solve_qp(np.pad(A, padding), np.pad(b, padding), equalities, np.eye(1, len(equalities))[0])[0]
    vertices = all_paths(layers, width, edges)
    region = regions.PathPolytope([width] * layers, edges)
    return Case(objectives.Quadratic(A, b), region, optimum, lambda x: distance_to_hull(vertices, x))


def _logistic_data():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((40, 6))
    y = np.sign(X @ rng.standard_normal(6) + rng.standard_normal(40))
    return X, y, lambda x: np.logaddexp(0, -y * (X @ x)).mean()


def _slsqp(f, size, slack, bounds=None):
    constraints = {"type": "ineq", "fun": slack}
    options = {"ftol": 1e-14, "maxiter": 500}
    return scipy_minimize(f, np.zeros(size), bounds=bounds, constraints=constraints, options=options).fun


def sparse_logistic():
    X, y, f = _logistic_data()
    optimum = _slsqp(lambda z: f(z[:6] - z[6:]), 12, lambda z: 2 - z.sum(), [(0, None)] * 12)
    objective = objectives.Logistic(sp.csr_array(X), y)
    return Case(objective, regions.L1Ball(2), optimum, lambda x: np.abs(x).sum() - 2)


class OwnBall:
    def lmo(self, direction):
        return -direction / np.linalg.norm(direction)


def own_function_and_oracle():
    X, y, f = _logistic_data()
    objective = objectives.Function(f, lambda x: -X.T @ (y / (1 + np.exp(y * (X @ x)))) / len(y))
    optimum = _slsqp(f, 6, lambda x: 1 - x @ x)
    return Case(objective, OwnBall(), optimum, lambda x: np.linalg.norm(x) - 1, np.zeros(6))


def own_function_in_a_box():
    """A function of a matrix, without a Lipschitz constant."""
    target = np.array([[0.3, 2.0], [-1.0, 0.6]])
    objective = objectives.Function(
        lambda x: np.cosh(x - target).sum() / 8, lambda x: np.sinh(x - target) / 8
    )
    optimum = np.cosh(target.clip(0, 1) - target).sum() / 8
    box = regions.Box(0, np.ones((2, 2)))
    return Case(objective, box, optimum, lambda x: max(-x.min(), x.max() - 1))


def full_completion():
    """With all entries seen the answer is the projection, whose singular values are 0.75, 0.25 and 0."""
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.standard_normal((size, 3)))[0] for size in (5, 4))
    objective = objectives.MatrixCompletion((left * [2, 1.5, 0.2]) @ right.T)
    optimum = (2 * 1.25**2 + 0.2**2) / 2
    return Case(objective, regions.NuclearBall(1), optimum, lambda x: np.linalg.norm(x.toarray(), "nuc") - 1)


CASES = {
    make.__name__: cache(make)
    for make in (
        simplices,
        paths,
        sparse_logistic,
        own_function_and_oracle,
        own_function_in_a_box,
        full_completion,
    )
}
