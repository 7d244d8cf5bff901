"""The three ways in, as the demo takes them: no labels, one box, five pictures."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pipelines.demo.motorcycle import make_clips
from pipelines.demo.pond import make_pond


class Way(NamedTuple):
    title: str
    task: str
    footage: Path
    options: dict[str, Any]
    """Paths, for `coloc.localize`."""
    truth: Path

    def command(self, preset: str, weights: Path | None) -> str:
        """What a user would type to do the same."""
        given = self.options | {"preset": None if preset == "objects" else preset, "weights": weights}
        options = (word for name, value in given.items() if value for word in (f"--{name}", value))
        return typed("run", self.footage, *options)


def ways_in(out: Path) -> Iterator[Way]:
    """Each one's footage is generated when its turn comes."""
    out = out.expanduser().absolute()
    clips, truth = make_clips(out)
    yield Way("No labels", "find what four clips share", clips, {"out": out}, truth)
    pond = make_pond(out / "pond")
    options = {"hints": pond.one_box, "out": out / "one-box"}
    yield Way("One box", "follow that fish among its look-alikes", pond.clip, options, pond.one_box_truth)
    options = {"examples": pond.five_pictures, "out": out / "five-pictures"}
    yield Way(
        "Five pictures", "box every koi and lily in the rest", pond.folder, options, pond.five_pictures_truth
    )


def typed(*words: str | Path) -> str:
    """A command of coloc's for this system's shell, with its paths as short as they go."""
    here = Path.cwd()
    short = (word.relative_to(here) if word.is_relative_to(here) else word for word in map(Path, words))
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["coloc", *map(str, short)])
