"""run.json, and reading it together with boxes.csv and instances.csv."""

import json
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coloc.core.errors import InputError, InputWarning
from coloc.core.own_files import BOXES, INSTANCES, OVERLAYS, RECORD
from coloc.core.run import Run, Skipped, SolverSummary
from coloc.core.track import Track
from coloc.files.output.boxes_csv import read_boxes
from coloc.files.output.digests import boxes_digest, overlay_digest
from coloc.files.output.findings import describe_findings, read_findings
from coloc.files.output.folder import current, files_under, write_durably
from coloc.files.output.instances_csv import with_instances
from coloc.files.spreadsheets import BOXES_COLUMNS, Table

FORMAT_VERSION = 1
MALFORMED = (ValueError, KeyError, TypeError, AttributeError, IndexError)


def write_record(result: Run, folder: Path, staging: Path, overlays: Mapping[str, str]) -> None:
    """Write run.json as the last of the files in `staging`, which will move to `folder`."""
    solver, files = result.solver, files_under(staging)
    best = boxes_digest(result.tracks)
    record = {
        "format_version": FORMAT_VERSION,
        "settings": result.settings,
        "inputs": result.inputs,
        "skipped": [{"source": skipped.source, "reason": skipped.reason} for skipped in result.skipped],
        "warnings": result.warnings,
        "timings": result.timings,
        "solver": {
            "method": solver.method,
            "iterations": solver.iterations,
            "gap": _finite(solver.gap),
            "objective": _finite(solver.objective),
            "lower_bound": _finite(solver.lower_bound),
            "history": {name: list(map(_finite, series)) for name, series in solver.history.items()},
        },
        **describe_findings(result, files),
        **({"classes": list(result.class_names), "best_boxes": best} if result.has_instances else {}),
        "sources": [_describe(track, overlays.get(track.source)) for track in result.tracks],
        "folder": folder,
        "files": [*files, RECORD],
    }
    write_durably(staging / RECORD, _json_lines(record))


def _json_lines(record: dict[str, Any]) -> Iterator[str]:
    """JSON with a line for each entry of each member: easy to read, and quick for thousands of sources."""
    encode = json.JSONEncoder(default=_plain).encode
    for at, (key, value) in enumerate(record.items()):
        yield f"{',' if at else '{'}\n  {encode(key)}: "
        if isinstance(value, list) and value:
            yield "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        elif isinstance(value, dict) and value:
            yield "{\n    " + ",\n    ".join(f"{encode(k)}: {encode(v)}" for k, v in value.items()) + "\n  }"
        else:
            yield encode(value)
    yield "\n}\n"


def read_run(folder: str | Path) -> Run:
    folder = Path(folder).expanduser().absolute()
    record = _read_record(folder)
    try:
        sources = record.get("sources") or _infer_sources(current(folder, BOXES), record["inputs"])
        tables = read_boxes(
            current(folder, BOXES), {source["source"]: source["frames"] for source in sources}
        )
        locate = partial(_locate, saved_in=record.get("folder", folder), folder=folder)
        tracks = [_track(source, locate(source["path"]), tables.pop(source["source"])) for source in sources]
        return Run(
            tracks=_add_instances(tracks, folder, record),
            settings=dict(record["settings"]),
            inputs=[str(locate(path)) for path in record["inputs"]],
            skipped=[Skipped(skipped["source"], skipped["reason"]) for skipped in record["skipped"]],
            warnings=list(record.get("warnings", [])),
            timings=dict(record.get("timings", {})),
            solver=_solver(record["solver"]),
            folder=folder,
            **read_findings(record),
        )
    except InputError:
        raise
    except MALFORMED as error:
        raise _damaged(folder, error) from error


def saved_overlays(result: Run) -> dict[str, Path]:
    """By source, the overlay videos in the result's folder that still show its boxes."""
    if result.folder is None:
        return {}
    try:
        drawn = {
            source["overlay"]["shows"]: current(
                result.folder, f"{OVERLAYS}/{Path(source['overlay']['file']).name}"
            )
            for source in _read_record(result.folder)["sources"]
            if "overlay" in source
        }
    except MALFORMED:
        return {}
    found = {
        track.source: drawn.get(overlay_digest(track)) for track in result.tracks if track.kind != "photo"
    }
    return {source: path for source, path in found.items() if path and path.is_file()}


def _read_record(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads(current(folder, RECORD).read_bytes())
        version = record["format_version"]
    except OSError as error:
        raise InputError(
            f"cannot read {folder / RECORD} ({error.strerror}): name the --out folder of a finished run"
        ) from error
    except MALFORMED as error:
        raise _damaged(folder, error) from error
    if type(version) is not int or version < 1:
        raise _damaged(folder, f"its format_version is {version!r}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder / RECORD} has format_version {version}, which is newer than this release reads "
            f"({FORMAT_VERSION}): upgrade coloc-vision"
        )
    return record


def _add_instances(tracks: list[Track], folder: Path, record: dict[str, Any]) -> list[Track]:
    """Beside a one-box run, an instances.csv is the user's. Another program's run.json lists no files."""
    path = current(folder, INSTANCES)
    if "classes" not in record and ("files" in record or not path.exists()):
        return tracks
    if not path.exists():
        raise InputError(f"{path} is gone: restore the file, or run coloc again")
    names = record.get("classes", [])
    if not (isinstance(names, list) and all(isinstance(name, str) and name for name in names)):
        raise ValueError("its classes are not a list of names")
    filled = with_instances(tracks, path, names)
    read = boxes_digest(tracks)
    if read not in (record.get("best_boxes", read), boxes_digest(filled)):
        warnings.warn(
            f"{folder / BOXES} was changed, but this run's boxes are read from {INSTANCES}: edit that file",
            InputWarning,
            stacklevel=2,
        )
    return filled


def _damaged(folder: Path, problem: Exception | str) -> InputError:
    problem = f"it lacks {problem}" if isinstance(problem, KeyError) else problem
    return InputError(f"{folder / RECORD} is damaged ({problem}): restore the file, or run coloc again")


def _describe(track: Track, overlay: str | None) -> dict[str, Any]:
    return {
        "source": track.source,
        "kind": track.kind,
        "path": track.path,
        "fingerprint": track.fingerprint,
        "frames": len(track),
        "keyframes": track.keyframes,
        "cuts": track.cuts,
    } | ({"overlay": {"file": overlay, "shows": overlay_digest(track)}} if overlay else {})


def _infer_sources(boxes: Path, inputs: list[str]) -> list[dict[str, Any]]:
    """For a run.json that another program wrote, with only the required members."""
    frames: Counter[str] = Counter()
    timed = set()
    for row in Table(boxes, BOXES_COLUMNS):
        frames[row.source] += 1
        if row.cells["time"].strip():
            timed.add(row.source)
    if not frames:
        raise InputError(f"{boxes} has no rows: restore the file, or run coloc again")
    sources = []
    for name, count in frames.items():
        places = [root / name for given in map(Path, inputs) for root in (given, given.parent)]
        path = next(filter(os.path.exists, places), Path(name))
        kind = "video" if name in timed else "frames" if count > 1 or path.is_dir() else "photo"
        sources.append(
            {"source": name, "kind": kind, "path": path, "frames": count, "keyframes": [0], "cuts": []}
        )
    return sources


def _locate(path: str, saved_in: str, folder: Path) -> Path:
    """Where an input is now. If it is gone, it may have moved together with the output folder."""
    with suppress(ValueError):  # On another drive.
        if not os.path.lexists(path):
            moved = os.path.normpath(folder / os.path.relpath(path, saved_in))
            return Path(moved if os.path.lexists(moved) else path)
    return Path(path)


def _track(source: dict[str, Any], path: Path, table: np.ndarray) -> Track:
    try:
        return Track(
            source=source["source"],
            kind=source["kind"],
            path=path,
            times=table[:, 0],
            boxes=table[:, 1:5],
            scores=table[:, 5],
            sizes=table[:, 6:],
            keyframes=source["keyframes"],
            cuts=source["cuts"],
            fingerprint=source.get("fingerprint"),
        )
    except InputError as error:  # run.json is at fault, and the caller names it.
        raise ValueError(error) from error


def _solver(saved: dict[str, Any]) -> SolverSummary:
    def number(value: float | None) -> float:
        return math.nan if value is None else float(value)

    return SolverSummary(
        method=saved["method"],
        iterations=int(saved["iterations"]),
        gap=number(saved["gap"]),
        objective=number(saved["objective"]),
        lower_bound=number(saved["lower_bound"]),
        history={name: list(map(number, series)) for name, series in saved.get("history", {}).items()},
    )


def _finite(value: float) -> float | None:
    """JSON has no NaN and no infinity."""
    return float(value) if math.isfinite(value) else None


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else os.fspath(value)
