"""Oracles, projections and membership against linear programmes, full decompositions and brute force."""

from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from solvers import minimize, objectives, regions
from solvers.regions import cycles
from solvers.regions.spectral import top_singular_pair
from tests.solvers.references import all_paths, distance_to_hull, pruned_edges

LOWER, UPPER = np.array([-1, 0, 2, 3, -5, 0.0]), np.array([1, 0, 4, 3.5, -4, 9])
EDGES = pruned_edges(3, 3, seed=0)


def by_lp(**constraints):
    return lambda d: linprog(d / (scale := np.abs(d).max() or 1), **constraints).fun * scale


def singular_values(d):
    return np.linalg.svd(d, compute_uv=False)


def tours(nodes):
    for rest in permutations(range(1, nodes)):
        cycle = nx.to_numpy_array(nx.cycle_graph((0, *rest)), range(nodes))
        yield cycle[np.tril_indices(nodes, -1)]


SIGNS, TOURS = np.array(list(product([-1, 1], repeat=6))), np.array(list(tours(6)))
# The region, the shape of its points, and the least inner product with a direction.
REGIONS = {
    "simplex": (regions.Simplex(total=2), (6,), by_lp(A_eq=np.ones((1, 6)), b_eq=[2])),
    "product": (
        regions.SimplexProduct([1, 3, 2]),
        (6,),
        by_lp(A_eq=np.eye(3).repeat([1, 3, 2], 1), b_eq=[1] * 3),
    ),
    "paths": (regions.PathPolytope([3] * 3, EDGES), (9,), lambda d: (all_paths(3, 3, EDGES) @ d).min()),
    "box": (regions.Box(LOWER, UPPER), (6,), by_lp(bounds=np.transpose([LOWER, UPPER]))),
    "l-infinity": (regions.LInfBall(2), (6,), by_lp(bounds=(-2, 2))),
    "l1": (regions.L1Ball(2), (6,), by_lp(A_ub=SIGNS, b_ub=np.full(64, 2), bounds=(None, None))),
    "l2": (regions.L2Ball(2), (2, 3), lambda d: -2 * np.linalg.norm(d)),
    "l1.5": (regions.LpBall(2, p=1.5), (6,), lambda d: -2 * np.linalg.norm(d, 3)),
    "l5": (regions.LpBall(2, p=5), (6,), lambda d: -2 * np.linalg.norm(d, 1.25)),
    "3-support": (
        regions.NSupportBall(2, n=3),
        (6,),
        lambda d: -2 * max(map(np.linalg.norm, combinations(d, 3))),
    ),
    "9-support": (regions.NSupportBall(2, n=9), (6,), lambda d: -2 * np.linalg.norm(d)),
    "nuclear": (regions.NuclearBall(2), (3, 5), lambda d: -2 * singular_values(d)[0]),
    "schatten 3": (
        regions.SchattenBall(2, p=3),
        (5, 3),
        lambda d: -2 * np.linalg.norm(singular_values(d), 1.5),
    ),
    "spectral": (regions.SchattenBall(2, p=np.inf), (3, 4), lambda d: -2 * singular_values(d).sum()),
    "spectrahedron": (regions.Spectrahedron(trace=2), (4, 4), lambda d: np.linalg.eigvalsh(d + d.T)[0]),
    "cycles": (regions.HamiltonianCycles(6), (15,), lambda d: (TOURS @ d).min()),
}


def directions(shape):
    rng = np.random.default_rng(0)
    yield np.zeros(shape)
    for scale in (1e-30, 1e-3, 1, 1, 5, 1e6):
        yield scale * rng.standard_normal(shape)
        yield scale * rng.integers(-1, 2, shape)  # with ties and zeros


@pytest.mark.parametrize("name", REGIONS)
def test_the_oracle_gives_a_point_of_the_region_with_the_least_product(name):
    region, shape, least = REGIONS[name]
    points = [region.lmo(direction) for direction in directions(shape)]
    for direction, point in zip(directions(shape), points, strict=True):
        assert np.vdot(direction, point) == pytest.approx(
            least(direction), abs=1e-9 * np.abs(direction).max()
        )
        assert region.contains(point) is not False
        assert region.contains(point + 0.01 * np.sign(point - np.mean(points, axis=0))) is False
    assert max(np.linalg.norm(u - v) for u, v in combinations(points, 2)) <= region.diameter(shape) + 1e-9


@pytest.mark.parametrize("name", [name for name in REGIONS if hasattr(REGIONS[name][0], "project")])
def test_a_projection_leaves_the_whole_region_behind_it(name):
    region, shape, least = REGIONS[name]
    for x in directions(shape):
        nearest = region.project(x)
        assert region.contains(nearest)
        assert np.vdot(nearest - x, nearest) <= least(nearest - x) + 1e-8 * max(np.abs(x).max(), 1)


@pytest.mark.parametrize("name", REGIONS)
def test_auto_finds_a_point_inside(name):
    region, shape, _ = REGIONS[name]
    target = np.mean([region.lmo(direction) for direction in directions(shape)], axis=0)
    objective = objectives.LeastSquares(np.eye(target.size), target.ravel(), shape)
    assert minimize(objective, region).x == pytest.approx(target, abs=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_path_polytope_is_the_hull_of_the_graph_s_paths(seed):
    edges, rng = pruned_edges(4, 3, seed), np.random.default_rng(seed)
    region, vertices = regions.PathPolytope([3] * 4, edges), all_paths(4, 3, edges)
    costs = rng.standard_normal(12)
    graph = nx.DiGraph([*edges.tolist(), *(("in", i) for i in range(3)), *((i, "out") for i in range(9, 12))])
    shortest = nx.bellman_ford_path_length(
        graph, "in", "out", lambda _, head, __: 0 if head == "out" else costs[head]
    )
    assert costs @ region.lmo(costs) == pytest.approx(shortest) == (vertices @ costs).min()
    for x in (vertices.mean(axis=0), rng.dirichlet([0.5] * 3, 4).ravel()):
        assert region.contains(x) == (distance_to_hull(vertices, x) < 1e-9)


def test_the_integer_programme_for_tours_agrees_with_the_dynamic_one(monkeypatch):
    region, rng = regions.HamiltonianCycles(9), np.random.default_rng(0)
    clusters = rng.standard_normal((3, 2)).repeat(3, axis=0) + 0.1 * rng.standard_normal((9, 2))
    costs = [np.linalg.norm(np.subtract(*clusters[np.array(region.pairs)]), axis=1), 1e-9 * rng.random(36)]
    expected = [region.lmo(direction) for direction in costs]
    monkeypatch.setattr(cycles, "MOST_FOR_HELD_KARP", 0)
    assert np.array_equal([region.lmo(direction) for direction in costs], expected)


def test_two_triangles_are_no_mixture_of_tours():
    triangles = np.kron(np.eye(2), np.ones((3, 3)))[np.tril_indices(6, -1)]
    with pytest.raises(ValueError, match="infeasible"):
        minimize(objectives.Quadratic(np.eye(15), np.zeros(15)), regions.HamiltonianCycles(6), x0=triangles)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("spread", [0, 1e-7, 1e-3])
def test_the_iterative_singular_pair_owns_up_to_its_error(form, spread):
    """Twelve values nearly tie, as they do near a solution of rank twelve."""
    rng = np.random.default_rng(0)
    values = np.append(1 - spread * np.arange(12), np.linspace(0.98, 0, 308))
    matrix = np.pad(values[:, None] * np.linalg.qr(rng.standard_normal((320, 320)))[0], ((0, 0), (0, 5)))
    left, right, error = top_singular_pair(form(matrix))
    assert [np.linalg.norm(left), np.linalg.norm(right)] == pytest.approx([1, 1])
    assert 1 - 1e-14 <= left @ matrix @ right + error <= 1 + 1e-8


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: regions.L1Ball(0), "radius must be positive"),
        (lambda: regions.LpBall(p=0.5), "not convex"),
        (lambda: regions.NSupportBall(n=1.5), "whole number"),
        (lambda: regions.Box(0, np.inf), "finite"),
        (lambda: regions.Box([0, 2], 1), "empty"),
        (lambda: regions.Box([0, 0], [1, 1, 1]), "must agree"),
        (lambda: regions.Simplex(2.5), "total="),
        (lambda: regions.SimplexProduct([2, 0]), "positive integers"),
        (lambda: regions.HamiltonianCycles(2), "at least 3"),
        (lambda: regions.Spectrahedron().lmo(np.ones((2, 3))), "square"),
        (lambda: regions.PathPolytope([2, 2, 2], [(0, 2), (3, 4)]), "no path"),
    ],
)
def test_a_bad_region_is_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "region",
    [
        regions.Simplex(2),
        regions.SimplexProduct([2]),
        regions.PathPolytope([2], []),
        regions.Box([0, 0], [1, 1]),
    ],
)
def test_contains_takes_a_list_and_checks_its_shape(region):
    assert region.contains([0.5, 0.5])
    with pytest.raises(ValueError, match="shape"):
        region.contains([1])
