"""The record of a run: its boxes, and how they were found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coloc.core.detections import UNNAMED
from coloc.core.labels import Box, Hint
from coloc.core.track import Track, instance_parts, instances_of

MOST_CROPS = 8
"""Of one kind."""


@dataclass(frozen=True)
class Skipped:
    source: str
    reason: str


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


@dataclass(frozen=True)
class Crop:
    source: str
    frame: int
    box: Box
    """In pixels."""


@dataclass(frozen=True)
class Kind:
    """One of the things that a run's pictures share. It is counted on a sample of the keyframes."""

    count: int
    pictures: int
    """How many of the sampled pictures show it."""
    sampled: int
    crops: tuple[Crop, ...]
    """A few instances, the most typical first."""


@dataclass(frozen=True)
class Estimate:
    """How detectors did at the default cut on example pictures that they were not fitted to."""

    precision: float
    recall: float
    """Both from 0 to 1."""
    pictures: int
    instances: int


@dataclass(eq=False)
class Run:
    """Plain data, which can be stored, drawn and exported. `coloc.Result` adds the methods that do so."""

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
    examples: list[Hint] = field(default_factory=list)
    """The examples that the run used. Their sources need not be among its inputs."""
    kinds: list[Kind] = field(default_factory=list)
    """What a run without labels found, best first. `settings["kind"]` counts from 1 to the one it boxed."""
    estimate: Estimate | None = None
    zoom: int = 1
    """How many tiles across the run looked at."""
    advice: list[str] = field(default_factory=list)
    """Options that the run suggests."""

    def __repr__(self) -> str:
        pictures = sum(len(track) for track in self.tracks)
        boxes = sum(track.present.sum() for track in self.tracks)
        return f"<Result: a box on {boxes} of {pictures} pictures from {len(self.tracks)} sources>"

    @property
    def has_instances(self) -> bool:
        """Whether the run boxed every instance, and not one a picture."""
        return any(track.instances is not None for track in self.tracks)

    @property
    def class_names(self) -> tuple[str, ...]:
        """In order, with those that have no instance."""
        listed = (part.found.class_names for track in self.tracks for part in instance_parts(track))
        return next(listed, (UNNAMED,))

    def instances(self) -> dict[str, np.ndarray]:
        """The columns of instances.csv, for `pandas.DataFrame`. A one-box run has a row for each box."""
        parts = [_instance_columns(track) for track in self.tracks]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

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


def _instance_columns(track: Track) -> dict[str, np.ndarray]:
    instances = instances_of(track)
    frames, found = instances.frames, instances.found
    return {
        "source": np.array([track.source], dtype=object).repeat(len(frames)),
        "frame": frames,
        "time": track.times[frames],
        "id": found.ids,
        "class": np.array(found.class_names, dtype=object)[found.classes],
        **dict(zip(("x0", "y0", "x1", "y1"), found.xyxy.T, strict=True)),
        "score": found.scores,
        **dict(zip(("width", "height"), track.sizes[frames].T, strict=True)),
    }
