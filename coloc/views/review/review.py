"""A run under review: all that the page can do to it. Any thread may call any method."""

import hashlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from coloc.core.constants import DEFAULT_CUT
from coloc.core.detections import Detections
from coloc.core.errors import InputError
from coloc.core.run import Run
from coloc.files.corrections import NOTHING, Correction, Mark, Picture, Setup, Store
from coloc.files.corrections.correction import checked_names
from coloc.views.review.board import Board, Findings
from coloc.views.review.comparing import difference, total
from coloc.views.review.identities import Clip
from coloc.views.review.scorecard import with_trials
from coloc.views.review.session import Glimpse, Lesson, Progress, Session
from coloc.views.review.teaching import Teaching


class Change(NamedTuple):
    picture: Picture
    before: Correction
    after: Correction


class Conflict(InputError):
    """A change does not fit the corrections as they stand, which may have been changed elsewhere."""


class Review:
    def __init__(self, run: Run, session: Session) -> None:
        assert run.folder is not None
        several, settings = run.has_instances, run.settings
        cut = settings.get("min_score", DEFAULT_CUT) if several else 0
        first_setup = Setup(list(run.class_names), several, cut, settings.get("kind", 1))
        self.folder, self.session, self.teaching = run.folder, session, Teaching()
        self.store = Store(run.folder, [track.source for track in run.tracks], first_setup)
        self.board = Board(Findings(run, {}), {}, first_setup)
        self.version = 0
        """Rises whenever `board` is replaced."""
        self._lock = threading.RLock()

    @contextmanager
    def opened(self) -> Iterator["Review"]:
        with self.store.held():
            self._take_over(self.board.findings.run, self.board.setup)
            self._show()
            try:
                yield self
            finally:
                self.teaching.cancel()

    def refresh(self) -> None:
        """Take in what another program did to the CSV files."""
        with self._lock:
            if self.store.refresh():
                self._show()

    def edit(self, changes: Sequence[Change]) -> None:
        """All or none. Each says what it replaces, so that one tab cannot undo another's work unseen."""
        with self._lock:
            self.refresh()
            board = self.board
            for (source, frame), before, after in changes:
                after.check(board.findings.track(source, frame).sizes[frame], len(board.setup.classes))
                if not board.setup.all and after != NOTHING and (len(after.boxes) > 1 or not after.approved):
                    raise Conflict("This review now takes one box a picture. Your last change was not saved.")
                if board.corrections.get((source, frame), NOTHING) not in (before, after):
                    raise Conflict(
                        f"{source} was changed in another tab or program, so your last change was not saved. "
                        "It is now shown as it stands."
                    )
            corrections = {picture: after for picture, _, after in changes}
            self._save(corrections, with_trials(board, corrections))

    def edit_identity(self, source: str, action: str, *arguments: int) -> list[Change]:
        """`action` is one of the methods of `Clip`."""
        with self._lock:
            self.refresh()
            track, said = self.board.findings.track(source), self.board.said_of(source)
            clip = Clip(track, self.board.shown(source), said)
            actions: dict[str, Any] = {"join": clip.join, "split": clip.split, "delete": clip.delete}
            frames = actions[action](*arguments)
            changes = [Change((source, at), said.get(at, NOTHING), after) for at, after in frames.items()]
            self.edit(changes)
            return changes

    def name_class(self, number: int | None, name: str) -> None:
        """Rename a class or, with no number, add one."""
        with self._lock:
            self.refresh()
            setup = self.store.setup
            if number is None:
                number = len(setup.classes)
            elif not 0 <= number < len(setup.classes):
                raise InputError(f"There is no class {number + 1}.")
            classes = checked_names([*setup.classes[:number], name, *setup.classes[number + 1 :]])
            self._refuse_name_in_use(classes[number], number)
            now = dict(zip(setup.classes, classes, strict=False))
            renamed = {first: now[last] for first, last in setup.renamed.items()} | now
            self._save({}, replace(setup, classes=classes, renamed=renamed))

    def set_cut(self, cut: float) -> None:
        if not 0 <= cut <= 1:
            raise InputError("The cut must be from 0 to 1.")
        with self._lock:
            self.refresh()
            self._save({}, replace(self.store.setup, cut=cut))

    def seek(self, several: bool) -> None:
        """Change between every instance and one box a picture."""
        with self._lock:
            self.refresh()
            setup, changes = self.store.setup, {}
            if several == setup.all:
                return
            for picture, each in self.store.corrections.items():
                if len(each.boxes) > 1 and not several:
                    raise Conflict(f"You gave {picture[0]} several boxes. Leave one there first.")
                # One box says nothing of other instances, and is all that a one-box picture needs.
                changes[picture] = Correction(each.boxes, (), not several if each.boxes else each.approved)
            self._save(changes, replace(setup, all=several, cut=DEFAULT_CUT * several, trials=()))

    def start(self, number: int | None, name: str, several: bool, in_view: Sequence[str]) -> None:
        """Take that kind, counting from 1, or none, and teach if the run has not boxed it already."""
        with self._lock:
            run = self.board.findings.run
            if number is not None and not 1 <= number <= len(run.kinds):
                raise InputError(f"This run has no kind {number}.")
            if name.strip():
                self.name_class(0, name)
            self.seek(several)
            kind, changes = number or 0, {}
            # A kind's number holds only for a like run with no labels. Otherwise its crops say which it is.
            if number and (several != run.has_instances or self._has_boxes()):
                for crop in run.kinds[number - 1].crops:
                    if (crop.source, crop.frame) not in self.store.corrections:
                        size = self.board.findings.track(crop.source).sizes[crop.frame]
                        changes[crop.source, crop.frame] = Correction(
                            (Mark.inside(crop.box, size),), (), not several
                        )
            self._save(changes, replace(self.store.setup, kind=kind, started=True))
            if changes or kind not in (0, run.settings.get("kind", 1)):
                self.teach(in_view)

    def teach(self, in_view: Sequence[str]) -> None:
        with self._lock:
            self.refresh()
            self._save({})  # So that the files are there, and say nothing twice.
            has_no_kind = self.store.setup.kind == 0 or "detector" in self.board.findings.run.settings
            if has_no_kind and not self._has_boxes():
                raise InputError(
                    "Draw a box or approve a picture first, so that there is something to learn."
                )
            self._refuse_moved_inputs()
            self.teaching.start(partial(self._teach, Lesson(self.options(), in_view)))

    def options(self) -> dict[str, Any]:
        """The settings in which a run that obeys the corrections differs from the one under review."""
        store, setup = self.store, self.store.setup
        return {
            "examples": str(store.examples_file) if store.examples_file.exists() else None,
            "hints": str(store.hints_file),
            "all": setup.all,
            "kind": 1 if self._has_boxes() else max(setup.kind, 1),
            "min_score": setup.cut if setup.all else DEFAULT_CUT,
        } | ({"preset": "objects", "always": False} if setup.all else {})

    def reveal(self, source: str) -> None:
        """Get a photo's boxes that are too faint for the run's files."""
        findings = self.board.findings
        track, run = findings.track(source), findings.run
        is_lacking = track.kind == "photo" and source not in findings.photos
        if is_lacking and (found := self.session.detect(run, track)) is not None:
            stored = track.detections(0)  # These stand, for the user may have edited instances.csv.
            faint = found[found.scores < run.settings.get("min_score", 0)]
            faint = replace(faint, ids=faint.ids + stored.ids.max(initial=0), class_names=stored.class_names)
            findings.photos[source] = Detections.joined([stored, faint])

    def _teach(self, lesson: Lesson, cancelled: threading.Event) -> dict[str, Any]:
        before, taught = self.board.findings, None

        def listen(news: Progress | Glimpse) -> None:
            if isinstance(news, Progress):
                self.teaching.progress = news
            else:
                self._show(before.with_glimpse(news.photos))

        try:
            taught = self.session.teach(before.run, lesson, listen, cancelled)
        finally:
            self._show(Findings(*taught) if taught else before)
        if taught is None:
            return {"cancelled": True}
        new = self.board
        old = Board(before, new.corrections, new.setup)
        shared = [each for each in new.findings.keyframes if each[0] in before.tracks]
        differences = [difference(old.at_cut(*each), new.at_cut(*each)) for each in shared]
        changed = sum(any(each[1:]) for each in differences)
        return total(differences)._asdict() | {"pictures": changed}

    def _take_over(self, run: Run, first: Setup) -> None:
        """Follow a run that the review did not make, once. Its labels go where the review has none."""
        given = run.hints, run.examples, first.all, first.cut, first.kind
        digest = hashlib.sha256(repr(given).encode()).hexdigest()
        is_own = run.settings.get("hints") == str(self.store.hints_file) and self.store.hints_file.exists()
        if is_own or digest == self.store.setup.imported:
            return
        with suppress(Conflict):
            self.seek(first.all)
        setup, labels = self.store.interpret(*self.session.given(run))
        new = {
            picture: each if setup.all else each._replace(approved=True)
            for picture, each in labels.items()
            if picture not in self.store.corrections
        }
        cut = first.cut if setup.all == first.all else setup.cut
        self.store.save(new, replace(setup, cut=cut, kind=first.kind, started=False, imported=digest))

    def _refuse_name_in_use(self, name: str, number: int) -> None:
        """Found boxes know their class by the name that it had when their run began."""
        setup, is_teaching = self.store.setup, self.teaching.progress is not None
        is_in_use = name in self.board.findings.class_names or (is_teaching and name in setup.renamed)
        if is_in_use and (owner := setup.number_of(name)) != number:
            raise InputError(
                f"The boxes found for {setup.classes[owner]!r} still go by the name {name!r}. "
                "It is free after the next Teach."
            )

    def _refuse_moved_inputs(self) -> None:
        """A run can do without a file that is gone from a folder, unless the user has corrected it."""
        findings = self.board.findings
        corrected = {
            findings.tracks[name].path for name, _ in self.store.corrections if name in findings.tracks
        }
        for path in [*map(Path, findings.run.inputs), *corrected]:
            if not path.exists():
                raise InputError(f"{path} has been moved or deleted. Put it back, and teach again.")

    def _has_boxes(self) -> bool:
        return any(each.boxes for each in self.store.corrections.values())

    def _save(self, changes: Mapping[Picture, Correction], setup: Setup | None = None) -> None:
        self.store.save(changes, setup)
        self._show()

    def _show(self, findings: Findings | None = None) -> None:
        with self._lock:
            findings, setup = findings or self.board.findings, self.store.setup
            self.store.setup = setup = setup.knowing(findings.class_names)
            self.board = Board(findings, self.store.corrections, setup, self.board)
            self.version += 1
