"""Loads the model, the solver and the report, which takes a second, while the stages before them work."""

import sys
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from coloc.core.candidates import Candidates, Keyframe
from coloc.joint.model import ModelSettings
from coloc.media import Source

if TYPE_CHECKING:
    from coloc.joint.model import Model


class Preloader:
    """Start it once the preset has imported its own parts of scipy: two threads at that can deadlock.

    A failure is raised by the next call. Trying again would not meet it: an import that fails halfway
    leaves modules behind that fail in other ways.
    """

    def __init__(self, settings: ModelSettings, sources: Sequence[Source], all_hinted: bool = False) -> None:
        """If every source is a clip with a hint to follow, the solver is unlikely to be needed."""
        arguments = settings, sources, all_hinted
        self._thread = threading.Thread(target=self._load, args=arguments, name="coloc-preload")
        self._first_call = threading.Lock()
        self._failure: BaseException | None = None

    def start(self) -> None:
        """Starts nothing the second time."""
        if self._first_call.acquire(blocking=False):
            self._thread.start()
        if self._failure is not None:
            raise self._failure

    def start_beside_decoding(self) -> None:
        """Not under a limit on address space, where one large picture can leave no room for a library."""
        if not _address_space_is_limited():
            self.start()

    def wait(self) -> None:
        self.start()
        self._thread.join()
        if self._failure is not None:
            raise self._failure

    def _load(self, settings: ModelSettings, sources: Sequence[Source], all_hinted: bool) -> None:
        try:
            if all_hinted:
                import coloc.pursuit.hinted
            else:
                import coloc.joint.selection
                import coloc.presets.studying

                if any(source.kind != "photo" for source in sources):
                    import coloc.pursuit.tasks

                coloc.joint.selection.select(toy_model(settings, sources))  # numba loads its compiled loops
            import coloc.api.saving
            from coloc.views.report.templates import template

            template("page.html")
        except BaseException as error:
            self._failure = error


def refuse_unsuited_solver(solver: str, settings: ModelSettings, sources: Sequence[Source]) -> None:
    if solver == "auto":  # It suits every run, which can then start before scipy is loaded.
        return
    from coloc.joint.selection.rounding import check_solver

    model = toy_model(settings, sources)
    check_solver(solver, model.objective, model.region)


def toy_model(settings: ModelSettings, sources: Sequence[Source]) -> "Model":
    """Three keyframes, over the kind of region that a run on `sources` will have."""
    from coloc.joint.model import build_model

    videos = any(source.kind != "photo" for source in sources)
    keyframes = [Keyframe(0, 0 if videos else at, at, dict) for at in range(3)]
    far_apart = np.array([[0, 0, 0.2, 0.2], [0.3, 0.3, 1, 1]])
    features = np.random.default_rng(0).random((3, 2, 4), np.float32)
    candidates = [Candidates(far_apart, np.ones(2), rows, np.ones(2)) for rows in features]
    return build_model(keyframes, candidates, settings, always=True)


def _address_space_is_limited() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
