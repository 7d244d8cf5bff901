import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from coloc.joint.selection.tightening import tightened
from pipelines.bench import model_speed
from pipelines.bench.model_peers import relaxation_programme, solve_with_clarabel, solve_with_osqp
from pipelines.bench.model_problems import GeneratedRun, RepeatedRun
from solvers import minimize


@pytest.mark.parametrize("lifted", [False, True])
def test_the_peers_are_given_the_problem_that_we_solve(lifted):
    model = GeneratedRun(3, length=3, boxes=8, dimensions=16).model()
    convex = tightened(model.objective, model.region.sizes)
    ours, stated = (
        minimize(convex, model.region, tol=1e-9),
        relaxation_programme(convex, model.region, lifted),
    )
    for v in (solve_with_clarabel(stated), solve_with_osqp(stated, 1e-8)):
        assert stated.violation(v) < 1e-6
        assert stated.value(v) == pytest.approx(ours.value, abs=1e-5)
        assert convex.value(v[: len(convex.b)]) == pytest.approx(ours.value, abs=1e-5)


def test_every_solver_finishes_the_race(capsys):
    model_speed.pruned_videos(None, counts=(2,))
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.split()[:1] == ["2"]]
    assert [row[1] for row in rows] == ["280", "280"]
    assert np.isfinite(np.array(rows, float)).all()


def test_many_boxes_reports_a_peak_for_each_run(capsys, monkeypatch):
    monkeypatch.setattr("pipelines.bench.peaks.ProcessPoolExecutor", lambda *_: ThreadPoolExecutor(1))
    model_speed.many_boxes(None, counts=(400,))
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[:2] for row in rows] == [["photos", "400"], ["clips", "400"], ["one-shot", "400"]]
    assert all(50 < float(row[-1]) < 16_000 for row in rows)


def test_a_repeated_run_has_new_sources_or_plays_back_and_forth():
    run = GeneratedRun(2, length=2, boxes=5, dimensions=4)
    offered = list(run.candidates())
    repeated = RepeatedRun(run.keyframes(), offered, boxes=35)
    assert [(each.source, each.shot) for each in repeated.keyframes()] == [(at // 2,) * 2 for at in range(7)]
    shot = replace(repeated, is_one_shot=True)
    assert {each.shot for each in shot.keyframes()} == {0}
    for made, index in zip(shot.candidates(), [0, 1, 2, 3, 3, 2, 1], strict=True):
        assert made.boxes is offered[index].boxes and (made.features != offered[index].features).all()


def test_all_three_solvers_reach_the_aeroplane_optimum(data, capsys):
    model_speed.aeroplane(data)
    assert len(re.findall(r" 0\.09841857\d\d ", capsys.readouterr().out)) == 3
