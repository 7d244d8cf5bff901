"""Every instance on the `field` photo sets, with no labels and with a few. Each figure is one `localize`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import coloc
from coloc.core.constants import DEFAULT_CUT
from coloc.core.own_files import CACHE
from coloc.detection.choosing import suppress_greedily
from coloc.files.evaluation import read_truth, score_instances
from coloc.files.evaluation.precision import InstanceScores
from coloc.footage.closeups import Closeups
from coloc.footage.footage import extract
from coloc.footage.pacing import Pacing
from coloc.learning.pictures import Pyramids
from coloc.learning.teaching import label_keyframes
from coloc.linking.tracks import link_instances
from coloc.media import discover
from coloc.presets.objects import InstancesPreset
from coloc.runtime.workers import start_workers
from pipelines.bench.accuracy_runs import work_folder
from pipelines.bench.accuracy_scores import print_table
from pipelines.datasets.field import write_labels
from pipelines.datasets.groups import required

SETS = (
    "aerial-cars",
    "blood-red",
    "blood-white",
    "cards",
    "chess",
    "fish",
    "hard-hats",
    "penguins",
    "potholes",
)
NOT_OBVIOUS = ("blood-white", "hard-hats", "potholes")
"""With no labels nothing says that their kind is the one that is meant."""
TEACHING = 5
"""The first photos may teach, and the rest are scored."""
LOW_CUT = 0.02
_LEGEND = f"""\
AP50 of the boxes that score {LOW_CUT} or more. Five boxes: the first of each of the five photos, as hints.
F1: of those that score {DEFAULT_CUT} or more, after five pictures. No labels is scored on all photos.
greedy: five pictures, with greedy suppression in place of the programme.
zoom, seconds: of teaching five pictures, with any tiles that were not in the cache."""


def field(data: Path, sets: Sequence[str] = SETS) -> None:
    rows = {name: _measure(required(data / "field" / name)) for name in sets}
    print_table("Every instance in the field photo sets", rows, [_LEGEND])
    result = _run(required(data / "field/blood-kinds"), "five pictures")
    by_class = _scores(result, data / "field/blood-kinds", TEACHING).by_class
    figures = {name: {"AP50": each.ap50_all_points, "F1": each.f1} for name, each in by_class.items()}
    print_table("blood-kinds, five pictures", figures)


def _measure(folder: Path) -> dict[str, float]:
    row = {"no labels": np.nan}
    if folder.name not in NOT_OBVIOUS:
        row["no labels"] = _scores(_run(folder, "no labels"), folder, 0).mean.ap50_all_points
    for teaching in ("five boxes", "one picture", "five pictures"):
        result = _run(folder, teaching)
        figures = _scores(result, folder, TEACHING).mean
        row[teaching] = figures.ap50_all_points
    row |= {"F1": figures.f1, "greedy": _greedily(result, folder)}
    return row | {"zoom": result.zoom, "seconds": result.timings["learning"]}


def _greedily(result: "coloc.Result", folder: Path) -> float:
    """The AP50 of the run's detector with greedy suppression in place of the programme."""
    assert result.detector is not None and result.folder is not None
    with start_workers() as workers:
        footage = extract(
            discover(folder / "media"), InstancesPreset(), result.folder / CACHE, workers, Pacing()
        )
        pyramids = Pyramids(Closeups(footage.scans, workers, None), result.zoom)
        found, _ = label_keyframes(result.detector, footage.keyframes(), pyramids, suppress_greedily)
    tracks = link_instances(footage.scans, found, min_score=LOW_CUT)
    return _scores(replace(result, tracks=tracks), folder, TEACHING).mean.ap50_all_points


def _run(folder: Path, teaching: str) -> "coloc.Result":
    photos = slice(1 if teaching == "one picture" else TEACHING)
    labels = work_folder() / f"field-{folder.name}.csv"
    write_labels(folder, labels, photos, most_boxes=1 if teaching == "five boxes" else None)
    return coloc.localize(
        folder / "media",
        out=work_folder() / "field" / folder.name,
        all=True,
        min_score=LOW_CUT,
        hints=labels if teaching == "five boxes" else None,
        examples=labels if teaching.endswith(("picture", "pictures")) else None,
    )


def _scores(result: "coloc.Result", folder: Path, first: int) -> InstanceScores:
    truth, tracks = read_truth(folder / "truth.csv", result), result.tracks[first:]
    keys = [(track.source, 0) for track in tracks]
    classes = [truth.classes[key] for key in keys] if len(result.class_names) > 1 else None
    return score_instances(
        [track.detections(0) for track in tracks], [truth.boxes[key] for key in keys], classes
    )
