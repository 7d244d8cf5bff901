"""The model's solver against general QP solvers, its certificate, and its cost at scale."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from coloc.joint.model import ModelSettings, build_model
from coloc.joint.selection import select, select_dense
from coloc.joint.selection.choose import RTOL
from coloc.joint.selection.tightening import tightened
from coloc.presets import make_preset
from coloc.runtime.threads import single_threaded_libraries
from pipelines.bench.accuracy_runs import start_run
from pipelines.bench.model_peers import (
    Programme,
    programme,
    relaxation_programme,
    solve_with_clarabel,
    solve_with_osqp,
)
from pipelines.bench.model_problems import GeneratedRun, RepeatedRun
from pipelines.bench.peaks import peak_mib, print_from_new_process
from pipelines.datasets.aeroplane import load_aeroplane
from pipelines.datasets.davis import davis_frames
from pipelines.datasets.photos import raccoon
from solvers import Result, minimize, objectives, regions

KEYFRAMES = 7
"""In a generated video, as in the authors' problem, which has 33 in 5 videos."""
_SCALE_HEADING = f"{'run':9} {'boxes':>7} {'build, s':>9} {'select, s':>10} {'certified':>10}"
T = TypeVar("T")


def aeroplane(data: Path, gap: float = 1e-8) -> None:
    """Time the authors' problem, with each solver's own set-up included, and certify a selection."""
    A, b, sizes = load_aeroplane(data)
    objective, region = objectives.Quadratic(A, b), regions.SimplexProduct(sizes)
    first_boxes = region.lmo(np.arange(len(b)))
    stated = programme(A, b, 0.0, region)

    def ours() -> np.ndarray:
        return minimize(objectives.Quadratic(A, b), regions.SimplexProduct(sizes), x0=first_boxes, tol=gap).x

    print(f"The aeroplane problem to a gap of {gap:g}")
    print("solver                value  best, ms   ratio  median, ms   ratio")
    our_times = None
    for name, solve, repeats in (
        ("block-pairwise", ours, 201),
        ("OSQP", lambda: solve_with_osqp(stated, gap), 5),
        ("Clarabel", lambda: solve_with_clarabel(stated, gap), 3),
    ):
        value = objective.value(solve())  # also loads the code
        best, median = 1000 * np.percentile(_times(solve, repeats), [0, 50])
        our_times = our_times or (best, median)
        times = f"{best:9.2f} {best / our_times[0]:7.0f} {median:11.2f} {median / our_times[1]:7.0f}"
        print(f"{name:14} {value:12.10f} {times}", flush=True)

    relaxed = minimize(objective, region, tol=gap)
    bound, rounded = relaxed.value - relaxed.gap, objective.value(region.lmo(-relaxed.x))
    chosen = select_dense(objective, region)
    print(f"\n{'selection':28} {'lower bound':>11} {'objective':>10} {'certified gap':>14}")
    print(f"{'the thesis, rounded':28} {bound:11.6f} {rounded:10.6f} {rounded / bound - 1:14.2%}")
    name = "coloc, with local search"
    print(f"{name:28} {chosen.lower_bound:11.6f} {chosen.objective:10.6f} {chosen.certified_gap:14.2%}")


class Race(NamedTuple):
    """The size of a problem, and the seconds that each solver took."""

    videos: int
    boxes: int
    edges: int
    ours: float
    osqp: float
    clarabel: float


def pruned_videos(data: Path, counts: tuple[int, ...] = (5, 10, 20, 30)) -> None:
    """Time to a relative gap of 1e-3 on generated video models, with each solver's own set-up included."""
    print(f"Pruned videos of {KEYFRAMES} keyframes with 20 boxes each, to a relative gap of {RTOL:g}")
    for lifted, form in ((False, "(4.12) as the thesis states it"), (True, "its low-rank form")):
        print(f"\nOSQP and Clarabel solve {form}")
        print("videos  boxes  edges coloc, s  OSQP, s Clarabel, s  ratio")
        for count in counts:
            videos, boxes, edges, ours, osqp, clarabel = race(count, lifted)
            times = f"{ours:8.4f} {osqp:8.2f} {clarabel:11.2f} {min(osqp, clarabel) / ours:6.0f}"
            print(f"{videos:6} {boxes:6} {edges:6} {times}", flush=True)


def race(videos: int, lifted: bool = False) -> Race:
    """Solve one generated model's relaxation three ways. See `relaxation_programme` for `lifted`."""
    model = GeneratedRun(videos, KEYFRAMES).model()
    assert isinstance(model.region, regions.PathPolytope)
    sizes, edges = model.region.sizes, model.region.edges
    convex = tightened(model.objective, sizes)

    def ours(rtol: float = RTOL) -> Result:
        A = objectives.LowRankPlusSparse(convex.A.sparse, convex.A.factors, convex.A.weights)
        objective = objectives.Quadratic(A, convex.b, convex.constant)
        return minimize(objective, regions.PathPolytope(sizes, edges), rtol=rtol)

    optimum = ours(RTOL / 100).value  # also loads the compiled code
    stated = relaxation_programme(convex, model.region, lifted)
    return Race(
        videos,
        boxes=len(convex.b),
        edges=len(edges),
        ours=float(np.median(_times(ours, 5))),
        osqp=_time_to_accuracy(stated, optimum, lambda eps: solve_with_osqp(stated, eps)),
        clarabel=_time_to_accuracy(
            stated, optimum, lambda eps: solve_with_clarabel(stated, RTOL * optimum, eps)
        ),
    )


def _time_to_accuracy(stated: Programme, optimum: float, solve: Callable[[float], np.ndarray]) -> float:
    """A peer's time at the loosest tolerance that is good enough; the tries that fail are not counted."""
    for eps in (3e-3, 1e-3, 3e-4, 1e-4, 1e-5):
        v, seconds = _timed(solve, eps)
        if abs(stated.value(v) - optimum) <= RTOL * optimum and stated.violation(v) <= RTOL:
            return seconds
    return np.inf


def many_boxes(data: Path, counts: tuple[int, ...] = (20_000, 200_000)) -> None:
    """Build, solve and round generated models. Each has a process, and so a peak, of its own."""
    print("Generated runs, with 20 boxes a keyframe and 384 features a box")
    print(f"{_SCALE_HEADING} {'peak, MiB':>10}")
    for name, length in (("photos", 1), ("clips", 10), ("one-shot", None)):
        for keyframes in (boxes // 20 for boxes in counts):
            run = GeneratedRun(keyframes // length, length) if length else GeneratedRun(1, keyframes)
            print_from_new_process(_row_with_peak, name, run)


def real_boxes(data: Path, counts: tuple[int, ...] = (20_000, 200_000)) -> None:
    """The same on the default preset's candidates for real pictures, which are repeated to fill each size."""
    preset, videos = make_preset("objects"), [each for group in davis_frames(data) for each in group.sources]
    print(f"Real candidates, repeated with noise\n{_SCALE_HEADING}")
    for name, sources in (("raccoon", raccoon(data)[0].sources), ("davis", videos), ("one-shot", videos[:1])):
        with start_run(sources, preset) as run:
            offered = list(run.candidates)
            for boxes in counts:
                repeated = RepeatedRun(run.keyframes, offered, boxes, is_one_shot=name == "one-shot")
                print(_scale_row(name, repeated, preset.model), flush=True)


def _row_with_peak(name: str, run: GeneratedRun) -> str:
    row = _scale_row(name, run, ModelSettings(kernel="cosine"))
    return f"{row} {peak_mib():10.0f}"


def _scale_row(name: str, run: GeneratedRun | RepeatedRun, settings: ModelSettings) -> str:
    """The candidates come one by one, as from the cache. The processor time of making them is left out."""
    for length in (1, 2):  # loads the compiled code
        select(GeneratedRun(2, length).model(always=False))
    with single_threaded_libraries():
        clock = [time.process_time()]
        boxes = sum(len(each.boxes) for each in run.candidates())
        clock.append(time.process_time())
        model = build_model(run.keyframes(), run.candidates(), settings)
        clock.append(time.process_time())
        selection = select(model)
        making, building, selecting = np.diff([*clock, time.process_time()])
    return f"{name:9} {boxes:7} {building - making:9.2f} {selecting:10.2f} {selection.certified_gap:10.2%}"


def _times(function: Callable[[], object], repeats: int) -> list[float]:
    return [_timed(function)[1] for _ in range(repeats)]


def _timed(function: Callable[..., T], *arguments: object) -> tuple[T, float]:
    started = time.perf_counter()
    return function(*arguments), time.perf_counter() - started
