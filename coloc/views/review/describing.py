"""A review as the page's scripts read it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coloc.core.boxes import iou
from coloc.core.run import Run
from coloc.core.track import Track
from coloc.files.corrections import NOTHING, Picture
from coloc.files.export import FORMATS
from coloc.linking.deleting import SAME_BOX
from coloc.views.classes import class_css
from coloc.views.report.command import repeated
from coloc.views.report.timeline import play_times
from coloc.views.review.board import Board
from coloc.views.review.identities import lifetimes
from coloc.views.review.review import Review
from coloc.views.review.scorecard import scorecard
from coloc.views.review.session import FAINTEST
from coloc.views.wording import counted, kind_facts

TILES_A_CLIP = 12
MOST_OBJECTS = 2000


def describe_run(run: Run) -> dict[str, Any]:
    """What changes only with a Teach."""
    return {
        "title": ", ".join(Path(name).name for name in run.inputs[:3]),
        "sources": list(map(_source, run.tracks)),
        "kinds": list(map(kind_facts, run.kinds)),
        "isCrowded": any("--all" in advice for advice in run.advice),
        "minScore": run.settings.get("min_score", 0) if run.has_instances else 0,
        "faintest": FAINTEST,
        "formats": {name: each.title for name, each in FORMATS.items()},
        "moved": moved_inputs(run),
    }


def moved_inputs(run: Run) -> str | None:
    if not (gone := [track.path for track in run.tracks if not track.path.exists()]):
        return None
    others = f", as have {counted(len(gone) - 1, 'other input')}" if len(gone) > 1 else ""
    return (
        f"{gone[0]} has been moved or deleted{others}. Put the inputs back, or run coloc where they are now."
    )


def describe_state(review: Review, known_version: int | None = None) -> dict[str, Any]:
    """Only the progress, for a page that has this version already."""
    progress, version = review.teaching.progress, review.version  # Before the board, which may be newer.
    state = {
        "version": version,
        "progress": progress and progress._asdict(),
        "taught": review.teaching.outcome,
    }
    if version == known_version:
        return state
    board = review.board
    run, setup = board.findings.run, board.setup
    return state | {
        "classes": [{"name": name, "colour": class_css(at)} for at, name in enumerate(setup.classes)],
        "all": setup.all,
        "cut": setup.cut,
        "kind": setup.kind,
        "started": setup.started or bool(board.corrections),
        "approved": [key for key, each in board.corrections.items() if each.approved],
        "edited": [key for key, each in board.corrections.items() if each.boxes and not each.approved],
        "trials": scorecard(board),
        "folder": str(review.store.folder),
        "commands": repeated(run, review.folder, video=True, **review.options()),
    }


def describe_picture(board: Board, picture: Picture) -> dict[str, Any]:
    """A box is its corners, score, class and id, and the found box that it stands in for."""
    source, frame = picture
    size = board.findings.track(source, frame).sizes[frame]
    shown, found = board.shown(source).on(frame), board.found(source, frame).xyxy
    overlaps = iou(shown.xyxy[shown.scores == 1, None], found)
    under = [found[row.argmax()].tolist() if row.max(initial=0) >= SAME_BOX else None for row in overlaps]
    columns = (each.tolist() for each in (shown.xyxy, shown.scores, shown.classes, shown.ids))
    return {
        "size": size.tolist(),
        "boxes": list(zip(*columns, under + [None] * (len(shown) - len(under)), strict=True)),
        "said": board.corrections.get(picture, NOTHING)._asdict(),
    }


def describe_clip(board: Board, source: str) -> dict[str, Any]:
    track = board.findings.track(source)
    objects = lifetimes(board.shown(source), board.setup.cut)
    longest = sorted(objects, key=lambda each: each[2] - each[3])[:MOST_OBJECTS]
    return {"cuts": track.cuts.tolist(), "objects": sorted(longest, key=lambda each: each[2])}


def _source(track: Track) -> Sequence[Any]:
    """Its name and, of a clip, its length, its frames a second, and the keyframes that stand for it."""
    if track.kind == "photo":
        return [track.source]
    keyframes = track.keyframes if len(track.keyframes) else np.zeros(1, int)
    tiles = np.unique(keyframes[np.linspace(0, len(keyframes) - 1, TILES_A_CLIP).round().astype(int)])
    return [track.source, len(track), len(track) / play_times(track)[-1], tiles.tolist()]
