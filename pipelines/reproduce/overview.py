"""Each paper's main comparison in one figure, on generated data, so that the manual may show it."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp

from pipelines.bench.solver_problems import generated_dense
from pipelines.reproduce import balls, jacobi
from pipelines.reproduce.curves import FW, Contenders, compare
from pipelines.reproduce.report import Report
from pipelines.reproduce.sliding import spectrahedron_instance
from solvers import objectives, regions


def overview(data: Path, report: Report, quick: bool) -> None:
    panels = iter(report.panels("The papers' comparisons, on generated data", 4, 2).flat)
    iterations = balls.QUICK_ITERATIONS if quick else balls.ITERATIONS

    def show(
        title: str, objective: objectives.Objective, region: regions.Region, methods: Contenders
    ) -> None:
        compare(report, next(panels), title, objective, region, methods, iterations)

    on_videos = {name: {"method": name.lower()} for name in ("FW", "away", "pairwise", "CGS", "ACGS", "PCGS")}
    show("Thesis: one box a frame", *_one_box_a_frame(3 if quick else 33), on_videos)
    rows, size = (20, 5) if quick else (200, 30)
    sliding = {"FW": FW, "CGS": {"method": "cgs"}, "CGS-ls": {"method": "cgs-ls"}}
    show(
        "Thesis: the spectrahedron",
        spectrahedron_instance(rows, size, 0.2),
        regions.Spectrahedron(size),
        sliding,
    )

    logistic = objectives.Logistic(*generated_dense(100 if quick else 2000, 400))
    l2, l1 = regions.L2Ball(1.5), regions.L1Ball(6)
    accelerated = balls.WITH_MOMENTUM | _only(balls.WITH_PROJECTION, "AGM")
    show("Momentum: logistic, l2 ball", logistic, l2, accelerated)
    show("Momentum: logistic, l1 ball", logistic, l1, accelerated)
    show("Heavy ball: logistic, l2 ball", logistic, l2, _only(balls.WITH_HEAVY_BALL, "FW", "WFW", "UFW"))
    averages = _only(balls.WITH_AVERAGES, "FW", "FW-SA", "FW-EA1", "FW-LA", "FW-UA")
    show("Weighted averages: logistic, l1 ball", logistic, l1, averages)
    show("Jacobi: logistic, wide l2 ball", logistic, regions.L2Ball(50), jacobi.contenders(1.2, 2 / 3))
    completing = balls.WITH_MOMENTUM | _only(balls.WITH_HEAVY_BALL, "WFW", "UFW")
    show("Momentum and heavy ball: completion", *_completion(10 if quick else 60), completing)


def _only(contenders: Contenders, *labels: str) -> Contenders:
    return {label: contenders[label] for label in labels}


def _one_box_a_frame(frames: int, boxes: int = 20) -> tuple[objectives.Objective, regions.Region]:
    """A quadratic with the shape of the thesis's aeroplane problem."""
    rng, size = np.random.default_rng(0), frames * boxes
    features = rng.standard_normal((size, size)) / size
    quadratic = objectives.Quadratic(features @ features.T, rng.random(size) / size)
    return quadratic, regions.SimplexProduct([boxes] * frames)


def _completion(size: int) -> tuple[objectives.Objective, regions.Region]:
    """A noisy matrix of rank 3, of which a third is seen."""
    rng = np.random.default_rng(0)
    truth = rng.standard_normal((size, 3)) @ rng.standard_normal((3, size)) / size
    seen = (truth + 0.5 / size * rng.standard_normal(truth.shape)) * (rng.random(truth.shape) < 1 / 3)
    radius = 0.8 * np.linalg.norm(truth, "nuc")
    return objectives.MatrixCompletion(sp.coo_array(seen)), regions.NuclearBall(radius)
