"""The boxes of every picture as they stand: what the run found, with the corrections laid over it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from coloc.core.detections import Detections
from coloc.core.errors import InputError
from coloc.core.instances import Instances
from coloc.core.run import Run
from coloc.core.track import Track, instances_of
from coloc.files.corrections import Correction, Picture, Setup
from coloc.linking.deleting import with_instances
from coloc.views.review.merging import as_found, merged


class Findings:
    """What one run found. `photos` has more of it: faint boxes, or those of a Teach that is under way."""

    def __init__(self, run: Run, photos: Mapping[str, Detections]) -> None:
        self.run, self.photos = run, dict(photos)
        self.tracks = {track.source: track for track in run.tracks}
        self.glimpsed: set[str] = set()
        self._boxes: dict[str, Instances] = {}

    def has(self, source: str, frame: int) -> bool:
        return source in self.tracks and 0 <= frame < len(self.tracks[source])

    def track(self, source: str, frame: int = 0) -> Track:
        if not self.has(source, frame):
            raise InputError(f"This run has no frame {frame} of {source!r}.")
        return self.tracks[source]

    def of(self, source: str) -> Instances:
        track = self.tracks[source]
        if source in self.photos:
            return Instances.of([self.photos[source]])
        if track.instances is None and source not in self._boxes:
            self._boxes[source] = instances_of(track)
        return track.instances or self._boxes[source]

    def is_of_a_kind(self, source: str) -> bool:
        """Whether its boxes are still those of a run without labels."""
        return bool(self.run.kinds) and source not in self.glimpsed

    def with_glimpse(self, photos: Mapping[str, Detections]) -> "Findings":
        ahead = Findings(self.run, self.photos | dict(photos))
        ahead.glimpsed = set(photos)
        return ahead

    @cached_property
    def class_names(self) -> list[str]:
        photos = (name for each in self.photos.values() for name in each.class_names)
        return list(dict.fromkeys([*self.run.class_names, *photos]))

    @cached_property
    def taught_on(self) -> set[Picture]:
        return {(row.source, row.frame) for row in (*self.run.hints, *self.run.examples)}

    @cached_property
    def keyframes(self) -> list[Picture]:
        return [(track.source, frame) for track in self.run.tracks for frame in track.keyframes.tolist()]


class Board:
    """It does not change: an edit makes a new one, which keeps what it can of the last one's work."""

    def __init__(
        self,
        findings: Findings,
        corrections: Mapping[Picture, Correction],
        setup: Setup,
        last: "Board | None" = None,
    ) -> None:
        self.findings, self.setup = findings, setup
        self.corrections = {key: each for key, each in corrections.items() if findings.has(*key)}
        """Less those of example pictures that are not among the inputs."""
        self._by_source: dict[str, dict[int, Correction]] = {}
        for (source, frame), correction in self.corrections.items():
            self._by_source.setdefault(source, {})[frame] = correction
        self._shown: dict[str, Instances] = {}
        if (
            last
            and last.findings is findings
            and (last.setup.classes, last.setup.kind) == (setup.classes, setup.kind)
        ):
            known = dict(last._shown).items()
            self._shown = {name: each for name, each in known if self.said_of(name) == last.said_of(name)}

    def said_of(self, source: str) -> Mapping[int, Correction]:
        return self._by_source.get(source, {})

    def found(self, source: str, frame: int) -> Detections:
        """With no correction."""
        return as_found(Instances.of([self._found(source).on(frame)]), self.setup).found

    def shown(self, source: str) -> Instances:
        """Down to the faintest box. The user's score 1."""
        if source in self._shown:
            return self._shown[source]
        shown = merged(as_found(self._found(source), self.setup), self.said_of(source))
        if self.findings.tracks[source].kind != "photo":  # A photo's are quickly made, and there are many.
            self._shown[source] = shown
        return shown

    def at_cut(self, source: str, frame: int) -> Detections:
        shown = self.shown(source).on(frame)
        return shown[shown.scores >= self.setup.cut]

    def corrected_run(self, approved_only: bool) -> Run:
        """`approved_only` keeps the approved photos, and no clip."""
        return replace(self.findings.run, tracks=list(self._corrected_tracks(approved_only)))

    def _found(self, source: str) -> Instances:
        """Boxes of a kind that the user does not want would only have to be deleted."""
        is_unwanted = self.setup.kind == 0 and self.findings.is_of_a_kind(source)
        return Instances.of([Detections()]) if is_unwanted else self.findings.of(source)

    def _corrected_tracks(self, approved_only: bool) -> Iterator[Track]:
        for source, track in self.findings.tracks.items():
            said = self.said_of(source)
            if not approved_only or (track.kind == "photo" and 0 in said and said[0].approved):
                shown = self.shown(source)
                kept = np.flatnonzero(shown.found.scores >= self.setup.cut)
                yield with_instances(track, Instances(shown.frames[kept], shown.found[kept]))
