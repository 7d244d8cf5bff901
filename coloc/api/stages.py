"""The stages of `localize`, each with what goes round it: its clock, its threads and its imports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from coloc.api.labelling import Labelling
from coloc.api.options import Options
from coloc.api.preloading import Preloader, refuse_unsuited_solver
from coloc.api.result import Result
from coloc.api.workspace import Workspace
from coloc.core.candidates import Keyframe
from coloc.core.detections import Detections
from coloc.core.run import MOST_CROPS, Crop, Kind, SolverSummary
from coloc.core.track import Track
from coloc.footage.closeups import Closeups
from coloc.footage.footage import Footage
from coloc.linking.deleting import without_deleted
from coloc.linking.tracks import link
from coloc.media import Discovery
from coloc.media.finding.discovery import AnyPath
from coloc.presets import make_preset
from coloc.presets.base import Findings, Wishes
from coloc.runtime.threads import single_threaded_libraries

if TYPE_CHECKING:
    from coloc.learning.kinds import FoundKind
    from coloc.pursuit.tasks import Pursued


@dataclass(frozen=True, eq=False)
class Boxed:
    tracks: list[Track]
    solver: SolverSummary
    movers: Kind | None = None
    """What was boxed, if small movers took the place of the first kind."""


class Stages(Workspace):
    def __init__(
        self, paths: list[AnyPath], out: AnyPath | None, scheduler: str | None, options: Options
    ) -> None:
        super().__init__(paths, out, scheduler, options.settings())
        self.options, self._preset = options, make_preset(options.preset, options.weights, options.all)
        self._pursues = self._preset.pursues and not options.all

    def read_labels(self, found: Discovery) -> Labelling:
        return Labelling.read(self.options, found)

    def extract(self, found: Discovery, labelling: Labelling) -> tuple[Footage, Labelling]:
        """Also gives the labels cut to their pictures, whose sizes are now known."""
        linked = [] if self.options.all else found.sources  # The programme of --all has no temporal graph.
        refuse_unsuited_solver(self.options.solver, self._preset.model, linked)
        hinted = {row.source for row in labelling.hints.rows if row.box and self._pursues}
        all_hinted = all(source.kind != "photo" and source.name in hinted for source in found.sources)
        self._later_stages = Preloader(self._preset.model, linked, all_hinted)
        with_examples = replace(found, sources=[*found.sources, *labelling.extra])
        footage = self.read(
            with_examples,
            self._preset,
            labelling.together(),
            self._later_stages.start_beside_decoding,
            self._pursues,
        )
        return footage, labelling.fitted(footage.sizes)

    def pursue_hints(
        self, footage: Footage, keyframes: list[Keyframe], labelling: Labelling
    ) -> "tuple[dict[int, Pursued], list[Keyframe]]":
        """Follow each hint through its shot. Also gives the keyframes that are left to the model."""
        if not (self._pursues and labelling.hints.rows):
            return {}, keyframes
        with self.timed("following"):
            self._load_later_stages()
            from coloc.pursuit.hinted import left_to_choose, pursue_hints

            pursued = pursue_hints(footage.scans, labelling.hints, self.workers, self.options.weights_path)
        return pursued, left_to_choose(keyframes, pursued)

    def learn(self, footage: Footage, keyframes: Sequence[Keyframe]) -> Findings:
        options = self.options
        self._closeups = Closeups(footage.scans, self.workers, options.weights_path)
        wishes = Wishes(options.all, options.kind, None if options.zoom == "auto" else int(options.zoom))
        with self.timed("learning"):
            self._load_later_stages()
            return (
                self._preset.learn(keyframes, self._closeups, wishes) if keyframes else Findings(lambda _: ())
            )

    def box_one(
        self,
        footage: Footage,
        keyframes: Sequence[Keyframe],
        findings: Findings,
        pursued: "dict[int, Pursued]",
    ) -> Boxed:
        """Propose candidates, choose one for each keyframe, all together, and carry them to every frame."""
        if keyframes:
            chosen, solver = self._choose(footage, keyframes, findings)
        else:
            cost = sum(each.cost for each in pursued.values())
            chosen, solver = (), SolverSummary("shortest-path", 0, 0.0, cost, cost)
        with self.timed("tracking"):
            tracks = link(footage.scans, keyframes, chosen, self.workers.map)
        if pursued:
            from coloc.pursuit.tasks import laid_over

            tracks = laid_over(tracks, pursued, self.options.always)
        return Boxed(tracks, solver)

    def pursue_movers(
        self, footage: Footage, keyframes: Sequence[Keyframe], labelling: Labelling, boxed: Boxed
    ) -> Boxed:
        """Unless the user has said what to box, or how closely to look."""
        is_free = (self.options.kind, self.options.zoom) == (1, "auto") and not any(
            row.box for row in labelling.hints.rows
        )
        if not (self._pursues and is_free and any(len(scan.timeline) > 1 for scan in footage.scans)):
            return boxed
        from coloc.pursuit.tasks import laid_over
        from coloc.pursuit.unhinted import pursue_movers

        with self.timed("following"):
            movers = pursue_movers(
                footage.scans,
                keyframes,
                boxed.tracks,
                labelling.hints,
                self.workers,
                self.options.weights_path,
            )
        return Boxed(laid_over(boxed.tracks, movers.pursued, self.options.always), boxed.solver, movers.kind)

    def box_all(self, footage: Footage, keyframes: Sequence[Keyframe], findings: Findings) -> Boxed:
        """Find each keyframe's instances, and link them."""
        from coloc.joint.any_number import choose, summed
        from coloc.learning.pictures import Pyramids
        from coloc.learning.teaching import label_keyframes

        assert findings.detector is not None
        own = [each for each in keyframes if each.source < len(footage.scans)]  # Examples come last.
        with self.timed("selection"):
            chooser = partial(choose, solver=self.options.solver)
            found, choices = label_keyframes(
                findings.detector, own, Pyramids(self._closeups, findings.zoom), chooser, findings.scenery
            )
        return Boxed(self.link_instances(footage, found, own), summed(choices))

    def result(self, footage: Footage, labelling: Labelling, findings: Findings, boxed: Boxed) -> Result:
        kinds = [_in_pixels(kind, footage) for kind in findings.kinds]
        return self.finish(
            footage,
            without_deleted(boxed.tracks, labelling.deleted),
            solver=boxed.solver,
            hints=list(labelling.hints.rows),
            examples=list(labelling.examples.rows),
            kinds=[boxed.movers, *kinds[1:]] if boxed.movers else kinds,
            estimate=findings.estimate,
            zoom=findings.zoom,
            advice=[*findings.advice, *self.options.unused(is_taught=not findings.kinds)],
            detector=findings.detector if self.options.all else None,
        )

    def _load_later_stages(self) -> None:
        self._later_stages.wait()  # They are imported late, so that extraction starts without them.
        self.enter_context(single_threaded_libraries())  # Only now, for scipy has brought its own BLAS.

    def _choose(
        self, footage: Footage, keyframes: Sequence[Keyframe], findings: Findings
    ) -> tuple[Iterable[Detections], SolverSummary]:
        from coloc.joint.model import build_model
        from coloc.joint.selection import select

        with self.timed("candidates"):
            candidates = footage.candidates(keyframes, findings.propose, findings.key)
        with self.timed("model"):
            # The system's temporary folder may be memory.
            model = build_model(keyframes, candidates, self._preset.model, self.options.always, footage.cache)
        with self.timed("selection"):
            selection = select(model, self.options.solver)
        return selection.detections(keyframes, candidates), selection.summary()


def _in_pixels(kind: "FoundKind", footage: Footage) -> Kind:
    objects, members = kind.objects, kind.members
    crops = []
    for member in kind.showing(MOST_CROPS):
        keyframe = objects.keyframes[objects.picture[member]]
        scan = footage.scans[keyframe.source]
        crops.append(
            Crop(scan.source.name, keyframe.frame, scan.in_pixels(keyframe.frame, objects.boxes[member]))
        )
    return Kind(len(members), len(set(objects.picture[members])), len(objects.keyframes), tuple(crops))
