"""Every instance in the `field` clips: identities after one example, beside ByteTrack, and no labels."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import coloc
from coloc.core.constants import DEFAULT_CUT
from coloc.core.detections import Detections
from coloc.core.instances import Instances
from coloc.core.own_files import CACHE
from coloc.files.evaluation import evaluate
from coloc.files.examples import read_examples
from coloc.footage.closeups import Closeups
from coloc.footage.footage import extract
from coloc.footage.pacing import Pacing
from coloc.joint.any_number import choose
from coloc.learning.pictures import Pyramids
from coloc.learning.teaching import label_keyframes
from coloc.linking.deleting import with_instances
from coloc.linking.tracks import link_instances
from coloc.linking.window import WORTH_LINKING
from coloc.media import discover
from coloc.presets.objects import InstancesPreset
from coloc.runtime.workers import start_workers
from pipelines.bench.accuracy_runs import work_folder
from pipelines.bench.accuracy_scores import print_table
from pipelines.bench.peer_scripts import run_peer
from pipelines.datasets.field import write_labels
from pipelines.datasets.groups import required

WITH_IDS, UNLABELLED = "mot-pets09", ("mot-pets09", "cdnet-highway")
PEERS: dict[str, dict[str, float]] = {
    "ByteTrack, its defaults": {},
    "ByteTrack, our cut": {"track_activation_threshold": DEFAULT_CUT, "high_conf_det_threshold": DEFAULT_CUT},
}
_LEGEND = f"""\
The first row is a run with default options. The others link that run's detector's boxes of every frame.
ByteTrack gets the frame rate, and the boxes that score {WORTH_LINKING} or more, as coloc does.
Our cut: its two thresholds on the score are {DEFAULT_CUT}, where coloc's scores are even."""


def crowds(data: Path) -> None:
    identities(required(data / "field" / WITH_IDS))
    rows = {}
    for name in UNLABELLED:
        result = _run(folder := required(data / "field" / name))
        scores = evaluate(result, folder / "truth.csv").instances
        assert scores is not None
        rows[name] = {"precision": scores.mean.precision, "recall": scores.mean.recall, "F1": scores.mean.f1}
        rows[name] |= {"zoom": result.zoom, "keyframes": len(result.tracks[0].keyframes)}
    print_table("Every instance on every frame, with no labels", rows)


def identities(folder: Path) -> None:
    examples = write_labels(folder, work_folder() / f"crowds-{folder.name}.csv")
    result = _run(folder, examples)
    (track,) = result.tracks
    found, linked = _on_every_frame(result, folder, examples)
    rivals = {"coloc": track.instances, "coloc, every frame": linked}
    rate = (len(track) - 1) / (track.times[-1] - track.times[0])
    rivals |= {name: _bytetrack(found, {"frame_rate": rate, **options}) for name, options in PEERS.items()}

    print(f"{folder.name}, with the first frame as the example: {len(track.keyframes)} keyframes")
    print(f"{'':24}{'IDF1':>6}{'MOTA':>6}{'switches':>10}{'misses':>8}{'false':>7}")
    for name, instances in rivals.items():
        if instances is None:
            print(f"{name:24}not measured: install trackers, or set COLOC_TRACKERS_PYTHON")
            continue
        run = replace(result, tracks=[with_instances(track, instances)])
        (it,) = evaluate(run, folder / "truth.csv").identities.values()
        print(f"{name:24}{it.idf1:6.1f}{it.mota:6.1f}{it.switches:10}{it.misses:8}{it.false_boxes:7}")
    print(_LEGEND, "", sep="\n", flush=True)


def _run(folder: Path, examples: Path | None = None) -> "coloc.Result":
    out = work_folder() / "crowds" / folder.name
    return coloc.localize(folder / "media", out=out, all=True, examples=examples, video=False)


def _on_every_frame(
    result: "coloc.Result", folder: Path, examples: Path
) -> tuple[list[Detections], Instances | None]:
    """The detector's boxes in pixels, and the instances that coloc links them into."""
    assert result.detector is not None and result.folder is not None
    sources = discover(folder / "media")
    with start_workers() as workers:
        footage = extract(sources, InstancesPreset(), result.folder / CACHE, workers, Pacing(every=1))
        keyframes = footage.keyframes(read_examples(examples, sources)[0])
        closeups = Closeups(footage.scans, workers, None)
        closeups.prepare(keyframes, result.zoom)
        found, _ = label_keyframes(result.detector, keyframes, Pyramids(closeups, result.zoom), choose)
    (scan,) = footage.scans
    (track,) = link_instances([scan], found, min_score=result.settings["min_score"], keyframes=keyframes)
    corners = scan.contents.reshape(-1, 2, 2) * scan.timeline.sizes[:, None]
    in_pixels = [each.moved(high - low, low) for each, (low, high) in zip(found, corners, strict=True)]
    return in_pixels, track.instances


def _bytetrack(found: Sequence[Detections], options: dict[str, float]) -> Instances | None:
    """None unless this Python, or the one that COLOC_TRACKERS_PYTHON names, has `trackers`."""
    frames = [np.column_stack([each.xyxy, each.scores])[each.scores >= WORTH_LINKING] for each in found]
    asked = json.dumps({"options": options, "frames": [rows.tolist() for rows in frames]})
    if (answer := run_peer("crowds_bytetrack.py", "COLOC_TRACKERS_PYTHON", given=asked)) is None:
        return None
    tables = (np.reshape(rows, (-1, 5)) for rows in json.loads(answer))
    names = found[0].class_names
    return Instances.of([Detections(each[:, :4], ids=each[:, 4], class_names=names) for each in tables])
