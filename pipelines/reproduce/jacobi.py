"""The Jacobi paper's two regressions, Figures 1a and 1b.

It does not say whether it scales the features, so each runs on them both raw and standardised.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pipelines.datasets.tabular import load_breast_cancer, load_pima
from pipelines.reproduce.curves import FW, Contenders, compare
from pipelines.reproduce.report import Report
from solvers import objectives, regions


def contenders(alpha: float, gamma: float) -> Contenders:
    jacobi = {"method": "jacobi", "alpha": alpha, "beta": alpha, "gamma": gamma}
    return {"FW": FW, "AFW (momentum)": {"method": "momentum"}, "JFW": jacobi}


def breast_cancer(data: Path, report: Report, quick: bool) -> None:
    X, y = load_breast_cancer(data)
    title = "Logistic regression on the breast cancer data, l2 radius 50"
    _both_scales(report, title, X, lambda X: objectives.Logistic(X, y), 50, contenders(1.2, 2 / 3), quick)


def pima(data: Path, report: Report, quick: bool) -> None:
    X, y = load_pima(data)
    title = "Huber regression on the Pima data, l2 radius 35"
    _both_scales(report, title, X, lambda X: objectives.Huber(X, y, 0.5), 35, contenders(1450, 0.65), quick)


def _both_scales(
    report: Report,
    title: str,
    X: np.ndarray,
    loss: Callable[[np.ndarray], objectives.Objective],
    radius: float,
    methods: Contenders,
    quick: bool,
) -> None:
    scales = {"raw features": X, "standardised features": (X - X.mean(axis=0)) / X.std(axis=0)}
    for axes, (name, features) in zip(report.panels(title, 1, 2)[0], scales.items(), strict=True):
        compare(report, axes, name, loss(features), regions.L2Ball(radius), methods, 100 if quick else 10_000)
