import numpy as np
import pytest
from sklearn.datasets import dump_svmlight_file

from pipelines.bench import solver_speed


@pytest.mark.filterwarnings("ignore::RuntimeWarning:copt")
def test_both_solvers_reach_the_gap(tmp_path, capsys):
    """The first feature is idle, so the starting vertex has to be dropped."""
    rng = np.random.default_rng(0)
    X = 0.2 * rng.standard_normal((100, 5))
    (tmp_path / "tabular").mkdir()
    dump_svmlight_file(X, np.sign(X @ [0, 2, 3, 1, 0]), str(tmp_path / "tabular" / "made"), zero_based=False)
    solver_speed.sparse_logistic(tmp_path, ("made",))
    _, _, our_gap, _, peer_gap, _ = capsys.readouterr().out.splitlines()[-1].split()
    assert max(float(our_gap), float(peer_gap)) <= 1e-5


def test_the_completion_is_judged_on_unseen_entries():
    row = solver_speed._complete("auto", (60, 50), entries=1500, iterations=8)
    assert 1 < float(row.split()[-1].rstrip("%")) < 15
