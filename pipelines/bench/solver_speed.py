"""The solver library beside liblinear, skglm and scikit-learn, and matrix completion at scale."""

import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from coloc.core.errors import InputError
from pipelines.bench import solver_peers
from pipelines.bench.peaks import peak_mib, print_from_new_process
from pipelines.bench.solver_problems import load_problem
from pipelines.bench.solver_race import ERROR, Race
from solvers import ConvergenceWarning, LowRankMatrix, minimize, objectives, regions

Radii = dict[str, tuple[float, ...]]
LOGISTIC_RADII: Radii = {
    "a9a": (10, 40),
    "w7a": (10, 100),
    "mushrooms": (30,),
    "phishing": (100,),
    "ijcnn1": (30,),
    "text": (100, 3000),
    "wide-text": (1000,),
    "dense": (20,),
    "wide-dense": (15,),
}
LASSO_RADII: Radii = {
    "a9a": (5,),
    "w7a": (10,),
    "mushrooms": (8,),
    "phishing": (20,),
    "ijcnn1": (5,),
    "text": (500,),
    "wide-text": (200,),
    "dense": (4,),
    "wide-dense": (3,),
}


def sparse_logistic(data: Path, radii: Radii = LOGISTIC_RADII) -> None:
    _races("l1 logistic regression", objectives.Logistic, solver_peers.LOGISTIC, data, radii)


def lasso(data: Path, radii: Radii = LASSO_RADII) -> None:
    _races("l1 least squares", objectives.LeastSquares, solver_peers.LASSO, data, radii)


def _races(title: str, loss: type, peers: tuple[solver_peers.Peer, ...], data: Path, radii: Radii) -> None:
    if find_spec("skglm") is None:
        raise InputError("This benchmark needs skglm: pip install 'coloc-vision[bench]'.")
    names = [*(peer.name for peer in peers), "auto", "certified"]
    print(f"{title} to an error of {ERROR:g}: milliseconds, and the faster peer's over each of the last two")
    print(
        f"{'data':10} {'radius':>6} {'non-zeros':>9}", *(f"{name:>12}" for name in names), f"{'ratios':>13}"
    )
    for name, each in radii.items():
        X, y = load_problem(data, name)
        for radius in each:
            race = Race(loss, X, y, radius)
            seconds = race.seconds(peers)
            fastest = min(seconds[peer.name] for peer in peers)
            print(
                f"{name:10} {radius:6g} {np.count_nonzero(race.optimum.x):9}",
                *(f"{1000 * seconds[name]:12.1f}" for name in names),
                *(f"{fastest / seconds[name]:6.1f}" for name in names[-2:]),
                flush=True,
            )


def large_completion(
    data: Path, shape: tuple[int, int] = (100_000, 20_000), entries: int = 2_000_000, iterations: int = 20
) -> None:
    """Each method in a process of its own, for the sake of its peak."""
    print(
        f"Completing {shape[0]:,} x {shape[1]:,} of rank 3 from {entries:,} entries, {iterations} iterations"
    )
    print(f"{'method':10} {'seconds':>8} {'peak, GiB':>10} {'value':>9} {'gap':>9} {'held-out error':>15}")
    for method in ("auto", "fw", "heavy-ball"):
        print_from_new_process(_complete, method, shape, entries, iterations)


def _complete(method: str, shape: tuple[int, int], entries: int, iterations: int) -> str:
    rng = np.random.default_rng(0)
    truth = LowRankMatrix(rng.standard_normal((shape[0], 3)), np.ones(3), rng.standard_normal((shape[1], 3)))
    places = np.array(np.divmod(rng.choice(shape[0] * shape[1], entries + entries // 20, False), shape[1]))
    seen, unseen = places[:, :entries], places[:, entries:]
    objective = objectives.MatrixCompletion(sp.coo_array((truth.predict(*seen), tuple(seen)), shape))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        ball = regions.NuclearBall(0.95 * truth.svd().weights.sum())
        result = minimize(objective, ball, method, max_iter=iterations)
    error = np.linalg.norm(result.x.predict(*unseen) - truth.predict(*unseen))
    peak = peak_mib() / 1024
    return (
        f"{method:10} {result.history.times[-1]:8.1f} {peak:10.2f} {result.value:9.3g} {result.gap:9.3g} "
        f"{error / np.linalg.norm(truth.predict(*unseen)):15.1%}"
    )
