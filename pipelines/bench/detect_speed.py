"""`coloc detect` against the same command with `--every-tile`, each in a process of its own."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

import coloc
from coloc.core.own_files import DETECTOR
from coloc.files.evaluation import evaluate
from pipelines.bench.accuracy_runs import work_folder
from pipelines.bench.field import LOW_CUT, TEACHING
from pipelines.bench.speed_runs import Cost, scratch_folder, show, timed_run
from pipelines.datasets.field import write_labels
from pipelines.datasets.groups import required

ZOOMS = {"aerial-cars": 4, "chess": 2, "fish": 4, "hard-hats": 3, "penguins": 4, "potholes": 2}
"""The photo sets on which `coloc bench field` zooms, and how far."""
CLIPS = {"mot-pets09": 3}
_TAUGHT_EVERY = 12


def detect_speed(
    data: Path, sets: Mapping[str, int] = ZOOMS, clips: Mapping[str, int] = CLIPS, photos: int = 35
) -> None:
    targets = "0.7 of every tile's time on photos, 0.2 of every frame's on the clip, and a point of accuracy"
    with scratch_folder(targets) as scratch:
        rows = [
            _photos(required(data / "field" / name), zoom, photos, scratch / name)
            for name, zoom in sets.items()
        ]
        if rows:
            ours, peer = (_together(side) for side in zip(*rows, strict=True))
            _show("photos, every tile", *peer)
            _show("photos", *ours, peer[0])
        for name, zoom in clips.items():
            _clip(required(data / "field" / name), zoom, scratch / name)


Measured = tuple[Cost, dict[str, float]]


def _photos(folder: Path, zoom: int, count: int, scratch: Path) -> tuple[Measured, Measured]:
    """The detector sees the first five photos alone, and is timed and scored on the next `count`."""
    photos = sorted((folder / "media").iterdir())
    for part, some in {"taught": slice(TEACHING), "new": slice(TEACHING, TEACHING + count)}.items():
        (scratch / part).mkdir(parents=True)
        for photo in photos[some]:
            shutil.copy(photo, scratch / part)
        write_labels(folder, scratch / f"{part}.csv", some)
    detector = _taught(folder.name, scratch / "taught", scratch / "taught.csv", zoom, "--as=photos")

    def measured(out: str, *options: str) -> Measured:
        command = "detect", str(detector), f"--min-score={LOW_CUT}", "--as=photos"
        cost = timed_run(scratch / "new", scratch / out, *options, command=command)
        scores = evaluate(coloc.load(scratch / out), scratch / "new.csv").instances
        assert scores is not None
        return cost, {"AP50": scores.mean.ap50_all_points, "F1": scores.mean.f1}

    ours, peer = measured("ours"), measured("peer", "--every-tile")
    _show(f"{folder.name}, every tile", *peer)
    _show(folder.name, *ours, peer[0])
    return ours, peer


def _clip(folder: Path, zoom: int, scratch: Path) -> None:
    (clip,) = (folder / "media").iterdir()
    scratch.mkdir()
    examples = write_labels(folder, scratch / "taught.csv")
    detector = _taught(folder.name, clip, examples, zoom, f"--every={_TAUGHT_EVERY}")

    def measured(out: str, *options: str) -> Measured:
        cost = timed_run(clip, scratch / out, *options, command=("detect", str(detector)))
        (scores,) = evaluate(coloc.load(scratch / out), folder / "truth.csv").identities.values()
        return cost, {"IDF1": scores.idf1, "MOTA": scores.mota}

    ours, peer = measured("ours"), measured("peer", "--every-tile", "--every=1")
    _show(f"{folder.name}, every frame", *peer)
    _show(folder.name, *ours, peer[0])
    _, figures = measured("peer", "--every-tile")  # Its keyframes are in the cache, so its time says nothing.
    print(f"Every tile of the same keyframes: {_listed(figures)}", flush=True)


def _taught(name: str, footage: Path, examples: Path, zoom: int, *options: str) -> Path:
    """It is kept for the next time, since both sides get the same one."""
    out = work_folder() / "detect-speed" / name
    if not (out / DETECTOR).exists():
        timed_run(footage, out, f"--examples={examples}", f"--zoom={zoom}", "--no-video", *options)
    return out / DETECTOR


def _together(rows: Sequence[Measured]) -> Measured:
    """The sum of the times, and the mean of each figure."""
    costs, figures = zip(*rows, strict=True)
    seconds, cpu_seconds = np.sum([(each.seconds, each.cpu_seconds) for each in costs], axis=0).tolist()
    means = {name: float(np.mean([each[name] for each in figures])) for name in figures[0]}
    return Cost(seconds, cpu_seconds, max(each.peak_mib for each in costs)), means


def _show(name: str, cost: Cost, figures: Mapping[str, float], peer: Cost | None = None) -> None:
    remark = _listed(figures)
    if peer:
        remark += f"; {cost.seconds / peer.seconds:.2f} of the time"
        remark += f", {cost.cpu_seconds / peer.cpu_seconds:.2f} of the CPU"
    show(name, cost, remark)


def _listed(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {figure:.1f}" for name, figure in figures.items())
