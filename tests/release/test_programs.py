"""Programs that were written against a release keep working."""

import json
from dataclasses import replace

import numpy as np
import pytest

import coloc
import solvers
from pipelines.cli import cli
from tests import toys


def test_a_program_that_localizes(tmp_path):
    toys.write_clip(tmp_path / "in/clip.mp4", frames=12)
    toys.write_photo(tmp_path / "in/photo.png")
    (tmp_path / "in/broken.jpg").write_bytes(b"not a picture")
    hints = tmp_path / "hints.csv"
    hints.write_text("source,frame,x0,y0,x1,y1\nphoto.png,0,40,20,80,60\nclip.mp4,5,,,,\n")

    with pytest.warns(coloc.InputWarning):
        result = coloc.localize([tmp_path / "in"], preset="learned", every=6, hints=hints, video=False)
    clip, photo = result.tracks
    assert isinstance(result, coloc.Result) and isinstance(clip, coloc.Track)
    assert (clip.source, clip.kind, len(clip), clip.keyframes.tolist()) == (
        "clip.mp4",
        "video",
        12,
        [0, 5, 6, 11],
    )
    assert photo.boxes.tolist() == [[40, 20, 80, 60]] and not clip.present[5]
    assert [(hint.source, hint.frame, hint.box, hint.line) for hint in result.hints] == [
        ("photo.png", 0, (40, 20, 80, 60), 2),
        ("clip.mp4", 5, None, 3),
    ]
    assert [(file.source, bool(file.reason)) for file in result.skipped] == [("broken.jpg", True)]
    assert result.solver.lower_bound <= result.solver.objective and result.solver.certified_gap >= 0
    assert {"discovery", "extraction", "candidates", "model", "selection", "tracking"} <= set(result.timings)
    assert result.settings["every"] == 6 and result.folder is None

    photo.boxes[0] = 10, 10, 50, 50
    own = coloc.Track("own.png", "photo", photo.path, [np.nan], [[1, 2, 30, 40]], [0.5], photo.sizes, [0], [])
    edited = replace(result, tracks=[photo, own], hints=[])
    edited.save(tmp_path / "out", video=False)
    assert edited.folder == tmp_path / "out"
    assert coloc.load(edited.folder).table()["x1"].tolist() == [50, 30]
    edited.export("coco", tmp_path / "set", class_name="square")
    labels = json.loads((tmp_path / "set/annotations.json").read_text())
    assert [each["bbox"] for each in labels["annotations"]] == [[10, 10, 40, 40], [1, 2, 29, 38]]
    assert labels["categories"][0]["name"] == "square"

    cli.main(
        ["export", str(edited.folder), "--format", "voc", "--out", str(tmp_path / "voc")],
        standalone_mode=False,
    )
    assert "<name>object</name>" in (tmp_path / "voc/Annotations/own.xml").read_text()
    with pytest.raises(coloc.InputError):
        coloc.load(tmp_path / "in")


def test_a_program_that_minimises():
    objective = solvers.objectives.LeastSquares(np.eye(2), [2, 0.5])
    result = solvers.minimize(objective, solvers.regions.L1Ball(1.0), "away", tol=1e-9)
    assert isinstance(result, solvers.Result) and (result.status, result.method) == ("converged", "away")
    np.testing.assert_allclose(result.x, [1, 0], atol=1e-6)


def test_a_program_that_fits_along_a_path():
    from solvers.estimators import L1BallRegressor

    X = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
    tight, loose = L1BallRegressor().path(X, X @ [2, 0.5] + 3, radii=[1, 10])
    np.testing.assert_allclose([tight.coef_, loose.coef_], [[1, 0], [2, 0.5]], atol=1e-2)
    assert tight.intercept_ == pytest.approx(3, abs=1e-2) and 0 <= tight.gap_ < 1e-4


def test_a_program_that_classifies_and_imputes():
    """The record of names cannot see attributes that `fit` or a constructor sets."""
    from solvers.estimators import L1BallClassifier, NuclearBallImputer

    X, y = np.array([[1.0, 2], [2, 4], [3, 6], [4, 8]]), ["no", "no", "yes", "yes"]
    assert solvers.objectives.Logistic(X, y).classes.tolist() == ["no", "yes"]
    model = L1BallClassifier().fit(X, y)
    assert (model.classes_.tolist(), model.coef_.shape, model.score(X, y)) == (["no", "yes"], (1, 2), 1)
    assert model.intercept_.shape == model.gap_.shape == model.n_iter_.shape == (1,)

    X[1, 1] = np.nan
    imputer = NuclearBallImputer(radius=5)
    assert imputer.fit_transform(X)[1, 1] == pytest.approx(4, abs=0.2)
    assert isinstance(imputer.low_rank_, solvers.LowRankMatrix) and imputer.intercept_.shape == (2,)
    assert imputer.radius_ == 5 and imputer.gap_ >= 0 and imputer.n_iter_ >= 1
