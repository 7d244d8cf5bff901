"""What a run gives back: a box for every picture, and a record of how it was found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from coloc.hints import Hint
    from coloc.media import Skipped


@dataclass(eq=False)
class Track:
    """One source's boxes, as parallel arrays over its n decoded frames. A photo has one frame.

    Numbers are rounded as in boxes.csv, so a result is the same before saving and after loading.
    """

    source: str
    kind: str
    """One of photo, video, or frames for a folder of them."""
    path: Path
    times: np.ndarray
    """(n,), seconds; NaN for photos and frame folders."""
    boxes: np.ndarray
    """(n, 4): x0, y0, x1, y1 in pixels of the upright picture; NaN where the object is absent."""
    scores: np.ndarray
    """(n,), 0 to 1."""
    sizes: np.ndarray
    """(n, 2): width and height of the upright picture."""
    keyframes: np.ndarray
    """The frames whose boxes the model chose. Optical flow carried them to the others."""
    cuts: np.ndarray
    """The first frame of each shot after the first."""
    fingerprint: str | None = None
    """A hash of the source as the run read it, if known."""

    def __post_init__(self) -> None:
        self.path = Path(self.path).absolute()
        self.times = np.asarray(self.times, dtype=float).round(6)
        self.boxes = np.asarray(self.boxes, dtype=float).round(2)
        self.scores = np.asarray(self.scores, dtype=float).round(4)
        self.sizes = np.asarray(self.sizes, dtype=int)
        self.keyframes = np.asarray(self.keyframes, dtype=int)
        self.cuts = np.asarray(self.cuts, dtype=int)

    def __len__(self) -> int:
        return len(self.boxes)

    def __repr__(self) -> str:
        return f"<Track {self.source!r}: {self.kind}, a box on {self.present.sum()} of {len(self)} frames>"

    @property
    def present(self) -> np.ndarray:
        """(n,), true for the frames that have a box."""
        return ~np.isnan(self.boxes[:, 0])


@dataclass(frozen=True)
class SolverSummary:
    """How the model was solved. No choice among the candidates has an objective under `lower_bound`."""

    method: str
    iterations: int
    gap: float
    """The Wolfe gap of the relaxed problem when the solver stopped."""
    objective: float
    """Of the chosen boxes."""
    lower_bound: float
    history: Mapping[str, Sequence[float]] = field(default_factory=dict, repr=False)
    """The relaxed problem's "values" and "gaps", by iteration."""

    @property
    def certified_gap(self) -> float:
        """How far the chosen boxes can be from the model's optimum, as a share of the lower bound."""
        excess = max(self.objective - self.lower_bound, 0)
        return excess / abs(self.lower_bound) if self.lower_bound else excess


@dataclass(eq=False)
class Result:
    """The boxes of one run. In a notebook it displays itself."""

    tracks: list[Track]
    settings: dict[str, Any]
    inputs: list[str]
    skipped: list[Skipped]
    warnings: list[str]
    timings: dict[str, float]
    """Seconds, by stage."""
    solver: SolverSummary
    hints: list[Hint] = field(default_factory=list)
    """The hints that the run used. The report offers them again with the new ones."""
    folder: Path | None = None
    """Where the result was last saved or loaded."""

    def __repr__(self) -> str:
        pictures = sum(len(track) for track in self.tracks)
        boxes = sum(track.present.sum() for track in self.tracks)
        return f"<Result: a box on {boxes} of {pictures} pictures from {len(self.tracks)} sources>"

    def table(self) -> dict[str, np.ndarray]:
        """The columns of boxes.csv, with NaN for empty cells. `pandas.DataFrame` takes them as they are."""
        lengths = [len(track) for track in self.tracks]
        boxes = np.concatenate([track.boxes for track in self.tracks])
        sizes = np.concatenate([track.sizes for track in self.tracks])
        return {
            "source": np.array([track.source for track in self.tracks], dtype=object).repeat(lengths),
            "frame": np.concatenate([np.arange(length) for length in lengths]),
            "time": np.concatenate([track.times for track in self.tracks]),
            **dict(zip(("x0", "y0", "x1", "y1"), boxes.T, strict=True)),
            "score": np.concatenate([track.scores for track in self.tracks]),
            **dict(zip(("width", "height"), sizes.T, strict=True)),
        }

    # Storage, export and display build on this module, so the methods below import them late.

    def save(self, folder: str | Path, video: bool = True) -> None:
        """Write boxes.csv, run.json, report.html and, unless `video` is false, the overlay videos."""
        from coloc.outputs import write_outputs
        from coloc.storage import claim_folder
        from coloc.workers import start_workers

        with claim_folder(folder) as claimed, start_workers() as workers:
            write_outputs(self, claimed, video, map_tasks=workers.map)

    def export(
        self,
        format: str,
        out: str | Path,
        *,
        class_name: str = "object",
        min_score: float = 0.0,
        stride: int = 1,
        validation: float | None = None,
    ) -> None:
        """Write the pictures and their labels into `out` as a "coco", "yolo", "voc" or "mot" data set.

        Pictures whose box scores under `min_score` are left out, and of a clip every `stride`th frame is
        taken. `validation` is the share of pictures held out: by default 0.2 for "yolo", otherwise none.
        """
        from coloc.export import export

        export(
            self,
            format,
            out,
            class_name=class_name,
            min_score=min_score,
            stride=stride,
            validation=validation,
        )

    def show(self) -> None:
        """Display the boxes in a notebook. Anywhere else, open the report in a browser and print its path."""
        from coloc.report.display import show

        show(self)

    def _repr_html_(self) -> str:
        from coloc.report.display import inline_html

        return inline_html(self)


def load(folder: str | Path) -> Result:
    """Read the result that `coloc run` or `Result.save` wrote into `folder`."""
    from coloc.storage import read_result

    return read_result(folder)
