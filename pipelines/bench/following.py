"""One small object or part in a clip, from one hint beside OpenCV's CSRT, and from none."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import coloc
from coloc.core.boxes import iou
from coloc.files.evaluation import read_truth
from pipelines.bench.accuracy_runs import work_folder
from pipelines.bench.accuracy_scores import corloc, overlaps, print_table
from pipelines.bench.peer_scripts import run_peer
from pipelines.bench.speed_runs import timed_run
from pipelines.datasets.field import write_labels
from pipelines.datasets.groups import required

CLIPS = ("otb-crossing", "otb-dragonbaby", "otb-faceocc1", "otb-skiing", "uav-person", "uav-wakeboard7")
ONLY_MOVER = ("otb-skiing", "uav-person")
"""In the others something larger moves too, and nothing says which is meant."""
_LEGEND = """\
CorLoc on every frame, with the first true box as the hint. Seconds are of whole processes, start-up and
decoding included, with an empty cache and --no-video. CSRT runs in the Python that COLOC_CSRT_PYTHON names,
which needs opencv-contrib-python-headless."""


def following(data: Path) -> None:
    rows = {name: _measure(required(data / "field" / name)) for name in CLIPS}
    notes = [_LEGEND]
    if all("CSRT" in row for row in rows.values()):
        ours, peer = (sum(row[column] for row in rows.values()) for column in ("seconds", "CSRT seconds"))
        notes.append(f"coloc takes {ours / peer:.2f} times as long as CSRT.")
    print_table("One target in a clip", rows, notes)


def _measure(folder: Path) -> dict[str, float]:
    with TemporaryDirectory(dir=work_folder()) as scratch:
        hints, out = Path(scratch, "hints.csv"), Path(scratch, "out")
        write_labels(folder, hints, most_boxes=1)
        cost = timed_run(folder / "media", out, "--hints", str(hints), "--no-video")
        result = coloc.load(out)
        truth = read_truth(folder / "truth.csv", result)
        overlap = overlaps(result.tracks, truth)
        row = {"one hint": corloc(overlap), "mean IoU": overlap.mean(), "seconds": cost.seconds}
        row |= _csrt(result.tracks[0].path, np.vstack(list(truth.boxes.values())))
        if folder.name in ONLY_MOVER:
            unhinted = coloc.localize(folder / "media", out=out, video=False)
            row["no hint"] = corloc(overlaps(unhinted.tracks, truth))
    return row


def _csrt(clip: Path, true: np.ndarray) -> dict[str, float]:
    """Nothing, if that Python's OpenCV lacks it."""
    start = time.perf_counter()
    answer = run_peer(
        "following_csrt.py", "COLOC_CSRT_PYTHON", clip, *true[0].astype(int), lack="TrackerCSRT"
    )
    seconds = time.perf_counter() - start
    if answer is None:
        return {}
    return {"CSRT": corloc(iou(np.loadtxt(answer.splitlines()), true)), "CSRT seconds": seconds}
