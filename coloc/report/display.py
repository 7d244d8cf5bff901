"""A result in a notebook, with everything inline, or else in the browser."""

import base64
import os
import sys
import tempfile
import webbrowser
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from coloc.outputs import draw_overlay
from coloc.report.previews import decode_previews, preview_key, preview_name
from coloc.report.sheet import draw_sheet, photos_for_sheet
from coloc.report.templates import template
from coloc.report.timeline import draw_timeline
from coloc.result import Result, Track
from coloc.storage.folder import REPORT, current
from coloc.storage.records import saved_overlays

# A notebook stores what it displays, so it gets only so much.
MOST_CLIPS, MOST_PHOTOS, MOST_STILLS = 6, 30, 4
MOST_VIDEO_BYTES = 24 * 2**20
MOST_PIXELS_DRAWN = 4e9
"""For overlays that were never saved: about a minute of 1080p."""


def show(result: Result) -> None:
    if _in_notebook():
        from IPython.display import display

        display(result)
        return
    if result.folder is None or not (result.folder / REPORT).is_file():
        result = replace(result, warnings=list(result.warnings))
        result.save(tempfile.mkdtemp(prefix="coloc-"))
    assert result.folder is not None
    report = result.folder / REPORT
    print(report)
    # With no screen, `webbrowser` would start a text browser and wait for it.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        webbrowser.open(report.as_uri())


def inline_html(result: Result) -> str:
    clips = [track for track in result.tracks if track.kind != "photo"]
    photos = photos_for_sheet(result.tracks, MOST_PHOTOS)
    shown = clips[:MOST_CLIPS]
    sheet = draw_sheet((still for photo in photos for still in _stills(result, photo)), min(len(photos), 5))
    return template("inline.html").render(
        result=result,
        pictures=sum(map(len, result.tracks)),
        boxes=sum(int(track.present.sum()) for track in result.tracks),
        clips=[
            (track, _base64(video), None if video else _base64(draw_sheet(_stills(result, track))), timeline)
            for track, video, timeline in zip(
                shown, _videos(result, shown), map(draw_timeline, shown), strict=True
            )
        ],
        sheet=_base64(sheet),
        left_out=len(result.tracks) - len(shown) - len(photos),
    )


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _videos(result: Result, clips: list[Track]) -> Iterator[bytes | None]:
    """Each clip's overlay video, or None if it is too long for a notebook or cannot be drawn."""
    saved, bytes_left, pixels_left = saved_overlays(result), MOST_VIDEO_BYTES, MOST_PIXELS_DRAWN
    for track in clips:
        with tempfile.TemporaryDirectory(prefix="coloc-") as scratch:
            path = saved.get(track.source, Path(scratch, "overlay.mp4"))
            pixels = track.sizes.prod(axis=1).sum()
            if track.source not in saved and pixels <= pixels_left:
                pixels_left -= pixels
                draw_overlay((track, path))
            video = path.read_bytes() if path.exists() and path.stat().st_size <= bytes_left else None
        bytes_left -= len(video or b"")
        yield video


def _stills(result: Result, track: Track) -> Iterator[tuple[Track, int, bytes]]:
    """A photo, or a clip's first keyframes, which take the least decoding."""
    frames, key = track.keyframes[:MOST_STILLS].tolist() or [0], preview_key(track)
    saved = [current(result.folder, preview_name(key, frame)) for frame in frames] if result.folder else []
    if saved and all(file.is_file() for file in saved):
        return ((track, frame, file.read_bytes()) for frame, file in zip(frames, saved, strict=True))
    return ((track, frame, jpeg) for frame, jpeg in decode_previews(track, frames))


def _base64(content: bytes | None) -> str | None:
    return None if content is None else base64.b64encode(content).decode()
