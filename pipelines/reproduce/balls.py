"""Logistic regression and log-sum-exp over norm balls, from the three papers on momentum.

The papers tune each radius and do not print it. These leave the constraint active, except the wide ball.
"""

from pathlib import Path

import numpy as np

from pipelines.datasets.tabular import find_libsvm, load_libsvm
from pipelines.reproduce.curves import FW, Contenders, compare
from pipelines.reproduce.report import Report
from solvers import objectives, regions

BALLS = {
    "wide l2": regions.L2Ball(50),
    "l2": regions.L2Ball(3),
    "l1": regions.L1Ball(10),
    "l1.5": regions.LpBall(5, p=1.5),
    "l-infinity": regions.LInfBall(0.5),
    "2-support": regions.NSupportBall(5, n=2),
}
LARGE_SETS = ("covtype", "mnist", "real-sim")  # used where they are present
ITERATIONS, QUICK_ITERATIONS, QUICK_SAMPLES = 1000, 30, 500

WITH_MOMENTUM: Contenders = {"FW": FW, "AFW (momentum)": {"method": "momentum"}}
WITH_PROJECTION: Contenders = {"GD": {"method": "pgd"}, "AGM": {"method": "nagd"}}
WITH_HEAVY_BALL: Contenders = {
    "FW": FW,
    "WFW": {"method": "heavy-ball"},
    "UFW": {"method": "heavy-ball", "schedule": "uniform"},
    "FW-s": {"method": "fw", "step": "short"},
    "WFW-s": {"method": "heavy-ball", "step": "short"},
    "UFW-s": {"method": "heavy-ball", "schedule": "uniform", "step": "short"},
    "WFW-ds": {"method": "heavy-ball", "step": "directional"},
    "delta 0.6": {"method": "heavy-ball", "schedule": "constant", "delta": 0.6},
    "delta 0.8": {"method": "heavy-ball", "schedule": "constant", "delta": 0.8},
    "WFW, restart": {"method": "heavy-ball", "restart": True},
}
WITH_AVERAGES: Contenders = {
    "FW": FW,
    "FW-d": {"method": "fw", "step": "short"},
    "FW-SA": {"method": "averaged", "schedule": "SA"},
    "FW-EA1": {"method": "averaged", "schedule": "EA", "delta": 0.8},
    "FW-EA2": {"method": "averaged", "schedule": "EA", "delta": 0.5},
    "FW-LA": {"method": "averaged", "schedule": "LA"},
    "FW-UA": {"method": "averaged", "schedule": "UA"},
}


def momentum(data: Path, report: Report, quick: bool) -> None:
    """The momentum-guided paper, Figures 2, 3 and 5."""
    sets, balls = ("a9a", "mushrooms", "covtype", "mnist"), ("wide l2", "l2", "l1", "l1.5", "2-support")
    _logistic(data, report, quick, sets, balls, WITH_MOMENTUM, WITH_PROJECTION)


def heavy_ball(data: Path, report: Report, quick: bool) -> None:
    """The heavy-ball paper, Figures 1 to 3."""
    sets, balls = ("w7a", "mushrooms", "ijcnn1", "real-sim"), ("l2", "l1", "2-support")
    _logistic(data, report, quick, sets, balls, WITH_HEAVY_BALL, {})


def averaged(data: Path, report: Report, quick: bool) -> None:
    """The weighted-average paper, Figure 3, and the two balls of its appendix."""
    _logistic(
        data, report, quick, ("w7a", "phishing", "covtype"), ("l2", "l1", "l-infinity"), WITH_AVERAGES, {}
    )


def log_sum_exp(data: Path, report: Report, quick: bool) -> None:
    """The momentum-guided paper, Figure 6."""
    objective = objectives.LogSumExp(
        np.random.default_rng(0).standard_normal((40, 20) if quick else (1000, 500))
    )
    balls = {"l2": regions.L2Ball(0.5), "2-support": regions.NSupportBall(1, n=2)}
    for axes, (name, ball) in zip(report.panels("Log-sum-exp", 1, 2)[0], balls.items(), strict=True):
        iterations = QUICK_ITERATIONS if quick else ITERATIONS
        compare(report, axes, f"{name} ball", objective, ball, WITH_MOMENTUM, iterations)


def _logistic(
    data: Path,
    report: Report,
    quick: bool,
    sets: tuple[str, ...],
    balls: tuple[str, ...],
    contenders: Contenders,
    projecting: Contenders,
) -> None:
    names = (
        sets[:1] if quick else [name for name in sets if name not in LARGE_SETS or find_libsvm(data, name)]
    )
    tables = {name: load_libsvm(data, name) for name in names}
    panels = report.panels(f"Logistic regression on {', '.join(names)}", len(names), len(balls))
    for row, (name, (X, y)) in zip(panels, tables.items(), strict=True):
        samples = np.random.default_rng(0).permutation(len(y))[:QUICK_SAMPLES] if quick else slice(None)
        objective = objectives.Logistic(X[samples], y[samples])
        for axes, ball in zip(row, balls, strict=True):
            methods = contenders | projecting if BALLS[ball].projects_quickly else contenders
            iterations = QUICK_ITERATIONS if quick else ITERATIONS
            compare(report, axes, f"{name}, {ball} ball", objective, BALLS[ball], methods, iterations)
