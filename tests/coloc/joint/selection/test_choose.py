import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from coloc.core.errors import InputError
from coloc.joint.model import ModelSettings, build_model, row_store
from coloc.joint.selection import choose, sampling, select, select_dense
from coloc.joint.selection.dense import factored
from coloc.joint.selection.group_bound import group_bounds
from coloc.joint.selection.tightening import tightened
from pipelines.bench.model_peers import relaxation_programme, solve_with_clarabel
from pipelines.bench.model_problems import GeneratedRun
from pipelines.datasets.aeroplane import load_aeroplane
from solvers import METHODS
from solvers.objectives import Quadratic
from solvers.regions import PathPolytope, SimplexProduct
from tests.labels import NOT_HERE, boxed
from tests.small_models import WHOLE, every_choice, keyframes_of, random_candidates, showing, vertex

RUNS = {"photos": (1, 1, 1, 1, 1), "videos": (3, 2), "mixed": (1, 3, 1)}
NEED_A_PROJECTION = ("pgd", "nagd", "spg", "abl", "apl")
FOR_OTHER_PROBLEMS = ("fully-corrective", "factored")


def small_model(shots, seed, always=False):
    rng = np.random.default_rng(seed)
    candidates = [random_candidates(rng, rng.integers(2, 4)) for _ in range(sum(shots))]
    settings = ModelSettings(similarity=rng.uniform(1, 8), discriminative=rng.uniform(0, 4), switch=0.3)
    return build_model(keyframes_of(*shots), candidates, settings, always)


def values_of_all(model):
    return {tuple(choice): model.objective.value(vertex(model, choice)) for choice in every_choice(model)}


@pytest.mark.parametrize("shots", RUNS.values(), ids=RUNS)
def test_the_optimum_lies_between_the_bound_and_the_objective_and_is_found(shots):
    for seed in range(12):
        model = small_model(shots, seed, always=seed % 2)
        values, selection = values_of_all(model), select(model)
        assert selection.objective == pytest.approx(values[tuple(selection.choice)], abs=1e-9)
        assert selection.lower_bound <= min(values.values()) + 1e-9
        assert selection.objective == pytest.approx(min(values.values()), abs=1e-9)


@pytest.mark.parametrize("shots", [(1,) * 6, (6,), (5, 1), (3, 2, 1)], ids=str)
def test_the_route_of_a_large_run_brackets_the_optimum_too(shots, monkeypatch):
    """Factors on disk, a sampled relaxation and several groups, among which a lone photo is split."""
    monkeypatch.setattr(row_store, "BYTES_IN_MEMORY", 100)
    monkeypatch.setattr(row_store, "ROWS_AT_ONCE", 5)
    monkeypatch.setattr(sampling, "MOST_VARIABLES", 6)
    monkeypatch.setattr(sampling, "STRETCH", 2)
    for seed in range(12):
        monkeypatch.setattr(choose, "GROUP_SIZES", [3 + seed])
        rng, keyframes = np.random.default_rng(seed), keyframes_of(*shots)
        keyframes[1] = replace(keyframes[1], label=[None, None, boxed(WHOLE), NOT_HERE][seed % 4])
        settings = ModelSettings(similarity=rng.uniform(1, 20), discriminative=rng.uniform(0, 9), switch=0.3)
        candidates = [random_candidates(rng, 2 + seed % 2) for _ in keyframes]
        model = build_model(keyframes, candidates, settings, always=seed % 2)
        values, selection = values_of_all(model), select(model)
        assert selection.objective == pytest.approx(values[tuple(selection.choice)], abs=1e-9)
        assert selection.objective == pytest.approx(min(values.values()), abs=1e-9)
        # `select` caps its bound at the objective, which would hide one that is too high.
        for choice in list(values)[:: len(values) // 4]:
            chosen = np.flatnonzero(vertex(model, choice))
            assert max(group_bounds(model.energy, chosen, [3 + seed] * 2)) <= min(values.values()) + 1e-9


@pytest.mark.parametrize(
    "shots", [(1,) * 400, (10,) * 40, (400,), (398, 1, 1)], ids=["photos", "clips", "one shot", "mixed"]
)
def test_a_large_run_with_much_in_doubt_is_certified_closely(shots):
    """Groups of one keyframe show that the problem is hard."""
    rng = np.random.default_rng(0)
    candidates = [random_candidates(rng, 30, dimensions=12) for _ in range(400)]
    settings = ModelSettings(
        "cosine", similarity=6, sharpness=2, normalised=False, prune=0.2, landmarks=64, rank=32
    )
    model = build_model(keyframes_of(*shots), candidates, settings, always=True)
    selection = select(model)
    (alone,) = group_bounds(model.energy, model.layers.starts + selection.choice, [1])
    assert selection.certified_gap < 0.03 and selection.objective / alone > 1.1


def test_memory_grows_by_a_few_hundred_bytes_a_box(monkeypatch):
    monkeypatch.setattr(row_store, "BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr(sampling, "MOST_VARIABLES", 200)
    monkeypatch.setattr(choose, "GROUP_SIZES", [200])

    def peak(videos):
        tracemalloc.start()
        try:
            select(GeneratedRun(videos, dimensions=32).model())
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)  # loads the compiled code
    assert peak(40) - peak(20) < 300 * 20 * 200


@pytest.mark.parametrize("shots", RUNS.values(), ids=RUNS)
@pytest.mark.parametrize("solver", METHODS)
def test_every_solver_reaches_clarabels_optimum_or_says_why_it_cannot(solver, shots):
    model = small_model(shots, seed=0)
    if solver in FOR_OTHER_PROBLEMS or (solver in NEED_A_PROJECTION and max(shots) > 1):
        with pytest.raises(InputError, match=f"{solver}.*needs.*would work.*pairwise"):
            select(model, solver)
        return
    programme = relaxation_programme(tightened(model.objective, model.region.sizes), model.region)
    optimum = programme.value(solve_with_clarabel(programme))
    selection = select(model, solver)
    relaxed = selection.history.values[-1]
    assert relaxed - selection.gap - 1e-6 <= optimum <= relaxed + 1e-6
    assert relaxed == pytest.approx(optimum, rel=1e-3)
    assert selection.lower_bound - 1e-9 <= min(values_of_all(model).values()) <= selection.objective + 1e-9


@pytest.mark.parametrize("solver", [name for name in METHODS if name not in FOR_OTHER_PROBLEMS])
def test_every_solver_copes_with_a_run_that_leaves_no_choice(solver):
    model = build_model(keyframes_of(1, 1), [showing([[1.0]])] * 2, ModelSettings(), always=True)
    selection = select(model, solver)
    assert (selection.choice.tolist(), selection.certified_gap) == ([0, 0], 0)


def test_an_unknown_solver_is_named():
    with pytest.raises(InputError, match=r"simplex.*choose from"):
        select(small_model((1, 1), 0), "simplex")


def test_the_solver_stops_at_the_relative_gap(monkeypatch):
    model = GeneratedRun(3, length=4, boxes=8, dimensions=16).model()
    for rtol in (1e-2, 1e-4):
        monkeypatch.setattr("coloc.joint.selection.choose.RTOL", rtol)
        history = select(model, "away").history
        relative = history.gaps / np.abs(history.values - history.gaps)
        assert relative[-1] <= rtol < relative[:-1].min()


@pytest.mark.parametrize("length", [1, 5])
def test_choosing_jointly_finds_the_object_that_the_prior_misses(length):
    run = GeneratedRun(60 // length, length, dimensions=64)
    alone = np.mean([each.prior.argmax() == 0 for each in run.candidates()])
    assert alone < 0.6
    assert np.mean(select(run.model()).choice == 0) > 0.85


@pytest.mark.parametrize("kernel", ["chi2", "cosine"])
@pytest.mark.parametrize("always", [False, True])
@pytest.mark.parametrize("shots", [(1,), (2,), (1, 1, 1), (3, 1)])
@pytest.mark.parametrize("features", [[[1, 0], [0, 1]], [[1, 2], [1, 2]], [[0, 0], [0, 0]]])
@pytest.mark.filterwarnings("error")
def test_with_one_picture_or_copies_of_it_the_prior_decides(features, shots, always, kernel):
    candidates = [showing(features, [0.5, 1.0])] * sum(shots)
    selection = select(build_model(keyframes_of(*shots), candidates, ModelSettings(kernel=kernel), always))
    assert selection.choice.tolist() == [1] * sum(shots)
    assert 0 < selection.lower_bound <= selection.objective


@pytest.mark.parametrize("seed", range(5))
def test_a_dense_problem_need_not_be_convex(seed):
    rng = np.random.default_rng(seed)
    objective, region = (
        Quadratic(rng.normal(size=(10, 10)), rng.normal(size=10), 3.0),
        SimplexProduct([3, 1, 4, 2]),
    )
    values = {
        choice: objective.value(np.bincount(region.starts[:-1] + choice, minlength=10) * 1.0)
        for choice in itertools.product(*map(range, region.sizes))
    }
    selection = select_dense(objective, region)
    assert selection.objective == pytest.approx(values[tuple(selection.choice)])
    assert selection.lower_bound <= min(values.values()) + 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_a_dense_problem_keeps_to_its_edges_and_avoids_dead_ends(seed):
    rng = np.random.default_rng(seed)
    objective = Quadratic(rng.normal(size=(10, 10)), rng.normal(size=10), 3.0)
    region = PathPolytope([3, 3, 2, 2], [(0, 3), (1, 3), (1, 4), (2, 5), (3, 6), (4, 6), (4, 7)])
    paths = [(*path, last) for path in ((0, 3, 6), (1, 3, 6), (1, 4, 6), (1, 4, 7)) for last in (8, 9)]
    values = {path: objective.value(np.bincount(path, minlength=10) * 1.0) for path in paths}
    selection = select_dense(objective, region)
    assert selection.objective == pytest.approx(values[tuple(region.starts[:-1] + selection.choice)])
    for path, size in itertools.product(paths, (1, 5, 10)):
        assert (
            max(group_bounds(factored(objective, region), np.array(path), [size] * 2))
            <= min(values.values()) + 1e-9
        )


def test_select_dense_refuses_a_matrix_of_another_size():
    with pytest.raises(InputError, match="side 3"):
        select_dense(Quadratic(np.eye(2), np.zeros(2)), SimplexProduct([3]))


def test_the_aeroplane_selection_is_certified_within_three_per_cent(data):
    A, b, sizes = load_aeroplane(data)
    selection = select_dense(Quadratic(A, b), SimplexProduct(sizes))
    z = np.eye(20)[selection.choice].ravel()
    assert selection.objective == pytest.approx(z @ A @ z / 2 + b @ z, abs=1e-12)
    assert 0 < selection.certified_gap <= 0.03
