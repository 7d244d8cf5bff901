"""What the cache keeps of each source, and where.

    KEY/timeline.h5              each frame's time, size and pace, the cuts, the flashes and the movers
    KEY/steps-N.h5               coarse optical flow and thumbnails for the Nth hundred frames
    KEY/keyframe-PRESET-N.h5     frame N's description, motion, black bars and preview
    KEY/tiles-ZOOM-N.h5          frame N's patch features at that zoom
    KEY/pursuit-HINTS-N.h5       one object's boxes in the shot that starts at frame N
    KEY/candidates-N.h5          the candidates of the run's Nth batch of keyframes
    KEY/reel-N.h5                the Nth reel of an overlay video, until the run ends

`coloc detect` keeps, in place of timelines, steps and descriptions:

    KEY/found-DETECTOR-N.h5      the boxes on the keyframes among the Nth two hundred frames
    KEY/rows-N.h5                the Nth part of the finished rows, and how to carry on after it
    KEY/preview-N.h5             an early keyframe's preview, until the run ends

KEY is a digest of the source's content (for candidates, of all that they were proposed from), so a changed
input finds nothing and a renamed one finds everything.
"""

import contextlib
import json
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from coloc.core.candidates import Description
from coloc.features.steps import Step, as_steps
from coloc.footage.entries import DamagedEntry, digest, is_intact, read_entry, write_entry
from coloc.footage.timeline import Timeline

# Raise this whenever reading, shots, pacing, flow, the network, linking or an entry's layout would change.
VERSION = 5
STEPS_PER_CHUNK = 100

_KEY = re.compile(r"[0-9a-f]{24}")
_ENTRY = re.compile(
    r"(timeline|(steps|(keyframe|found|pursuit)-[0-9a-f]{24}|tiles-\d+|reel|rows|preview|candidates)-\d+)"
    r"\.(h5|[0-9a-f]{32}\.part)"
)


@dataclass(frozen=True)
class SourceCache:
    """The entries of one source. Those of its keyframes belong to one preset."""

    folder: Path
    preset_key: str

    def timeline(self) -> Timeline | None:
        """The timeline, if it and all the steps along it are intact."""
        try:
            entry = read_entry(self._timeline_path())
        except DamagedEntry:
            return None
        timeline = Timeline(warnings=tuple(json.loads(entry.pop("warnings").item())), **entry)
        chunks = range(-(-(len(timeline) - 1) // STEPS_PER_CHUNK))
        return timeline if all(map(self.has_steps, chunks)) else None

    def write_timeline(self, timeline: Timeline) -> None:
        warnings = np.array(json.dumps(timeline.warnings).encode())
        write_entry(self._timeline_path(), vars(timeline) | {"warnings": warnings})

    def has_steps(self, chunk: int) -> bool:
        return is_intact(self._steps_path(chunk))

    def write_steps(self, chunk: int, measured: dict[str, np.ndarray]) -> None:
        write_entry(self._steps_path(chunk), measured)

    def steps_between(self, keyframes: np.ndarray) -> Iterator[list[Step]]:
        """For each keyframe but the last, the steps from frame to frame up to the next keyframe."""
        steps = chain.from_iterable(as_steps(read_entry(self._steps_path(chunk))) for chunk in count())
        return (list(islice(steps, gap)) for gap in np.diff(keyframes))

    def has_keyframe(self, frame: int) -> bool:
        return is_intact(self._keyframe_path(frame))

    def write_keyframe(
        self, frame: int, description: Description, content: np.ndarray, blank: bool, preview: bytes
    ) -> None:
        arrays = {f"description/{name}": array for name, array in description.items()}
        arrays |= {"content": content, "blank": np.array(blank), "preview": np.frombuffer(preview, np.uint8)}
        write_entry(self._keyframe_path(frame), arrays)

    def description(self, frame: int) -> Description:
        return read_entry(self._keyframe_path(frame), group="description/")

    def content(self, frame: int) -> tuple[np.ndarray, bool]:
        """The box inside the keyframe's black bars, in fractions, and whether it shows nothing."""
        entry = read_entry(self._keyframe_path(frame), ["content", "blank"])
        return entry["content"], bool(entry["blank"])

    def preview(self, frame: int) -> bytes:
        """The whole keyframe as a small JPEG."""
        return read_entry(self._keyframe_path(frame), ["preview"])["preview"].tobytes()

    def has_tiles(self, frame: int, zoom: int) -> bool:
        return is_intact(self._tiles_path(frame, zoom))

    def write_tiles(self, frame: int, zoom: int, patches: np.ndarray) -> None:
        write_entry(self._tiles_path(frame, zoom), {"patches": patches})

    def tiles(self, frame: int, zoom: int) -> np.ndarray:
        return read_entry(self._tiles_path(frame, zoom))["patches"]

    def pursuit(
        self, start: int, question: object, work: Callable[[], dict[str, np.ndarray]]
    ) -> dict[str, np.ndarray]:
        """The answer to a question about the shot that starts there. `work` gives it if the cache cannot."""
        path = self.folder / f"pursuit-{digest(question)}-{start}.h5"
        if not is_intact(path):
            write_entry(path, work())
        return read_entry(path)

    def _tiles_path(self, frame: int, zoom: int) -> Path:
        return self.folder / f"tiles-{zoom}-{frame}.h5"

    def _timeline_path(self) -> Path:
        return self.folder / "timeline.h5"

    def _steps_path(self, chunk: int) -> Path:
        return self.folder / f"steps-{chunk}.h5"

    def _keyframe_path(self, frame: int) -> Path:
        return self.folder / f"keyframe-{digest(self.preset_key)}-{frame}.h5"


def keyed_folder(cache: Path, *parts: object) -> Path:
    """Where the entries that depend on `parts` go."""
    return cache / digest(VERSION, *parts)


def prune(cache: Path, keep: Collection[Path]) -> None:
    """Remove unfinished entries, and all entries outside the folders `keep`. Other files are left alone."""
    for folder in _named_like(_KEY, cache):
        if not folder.is_dir():
            continue
        with contextlib.suppress(OSError):
            for entry in _named_like(_ENTRY, folder):
                if folder not in keep or entry.suffix == ".part":
                    entry.unlink()
            folder.rmdir()  # Fails, as it should, unless the folder is now empty.


def _named_like(pattern: re.Pattern[str], folder: Path) -> Iterator[Path]:
    return (path for path in folder.iterdir() if pattern.fullmatch(path.name) and not path.is_symlink())
