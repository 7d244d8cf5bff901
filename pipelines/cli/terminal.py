"""What the command line prints. File names come from strangers, so all of it goes through `harmless`."""

import logging
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import TYPE_CHECKING

import click

from coloc.core.errors import InputWarning
from coloc.core.own_files import BOXES, DETECTOR, INSTANCES, REPORT, kind_strip, own_files

if TYPE_CHECKING:
    from coloc.api.result import Result

# Control characters, the marks that reverse the direction of text, and bytes that were not UTF-8.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_NOTES = 10
_MOST_CLIPS = 8
_SOURCE_NOUNS = {"video": "video", "frames": "frame folder", "photo": "photo"}


def harmless(text: object) -> str:
    """`text` with whatever a terminal would obey written out, as in `\\x1b`."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def say(*lines: object, err: bool = False) -> None:
    for line in lines:
        click.echo(harmless(line), err=err)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each warning as one line, without the source code that raised it."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}", err=True)
        yield


@contextmanager
def spoken_notes() -> Iterator[None]:
    """Print how each folder of pictures is taken, at once, so that a wrong guess can be stopped."""
    numbers = count(1)

    class Speaker(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (number := next(numbers)) <= _MOST_NOTES:
                say(record.getMessage())
            elif number == _MOST_NOTES + 1:
                say("... and more folders; run.json will give each source's kind")

    logger, speaker = logging.getLogger("coloc"), Speaker()
    level = logger.level
    logger.addHandler(speaker)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(speaker)
        logger.setLevel(level)


def summary(result: "Result", seconds: float) -> Iterator[str]:
    """The lines that close a run."""
    from coloc.core.detections import UNNAMED
    from coloc.views.classes import run_classes
    from coloc.views.wording import counted, estimate_in_words

    counts = Counter(track.kind for track in result.tracks)
    sources = ", ".join(counted(counts[kind], noun) for kind, noun in _SOURCE_NOUNS.items() if counts[kind])
    classes = run_classes(result.tracks)
    boxes = counted(sum(each.boxes for each in classes), "box", "boxes") if classes else "a box"
    boxed = sum(int(track.present.sum()) for track in result.tracks)
    pictures = counted(sum(map(len, result.tracks)), "picture")
    yield f"Read {sources} in {seconds:.1f} s, and put {boxes} on {boxed:,} of {pictures}."
    if result.skipped:
        yield f"Skipped {counted(len(result.skipped), 'file')}, named above and in run.json."
    if any(each.name != UNNAMED for each in classes):
        yield "By class: " + "; ".join(f"{each.name}: {each.boxes:,}" for each in classes)
    yield from _distinct_objects(result)
    if classes or result.zoom > 1:
        yield f"Zoom: {counted(result.zoom, 'tile')} across."
    yield from _kinds(result)
    if result.estimate is not None:
        yield estimate_in_words(result.estimate)
    yield from _files(result)
    if "detector" not in result.settings:
        yield _certificate(result)
    yield from (f"Advice: {advice}" for advice in result.advice)


def _distinct_objects(result: "Result") -> Iterator[str]:
    from coloc.core.track import tally_of
    from coloc.views.wording import counted, objects_in_words

    clips = [(each, tally) for each in result.tracks if each.kind != "photo" and (tally := tally_of(each))]
    for clip, tally in clips[:_MOST_CLIPS]:
        shots = f", counted anew in each of {len(clip.cuts) + 1:,} shots" if len(clip.cuts) else ""
        yield f"{clip.source}: {objects_in_words(tally)}{shots}."
    if rest := [int(tally.objects.sum()) for _, tally in clips[_MOST_CLIPS:]]:
        yield f"... and {counted(sum(rest), 'distinct object')} in {counted(len(rest), 'more clip')}."


def _kinds(result: "Result") -> Iterator[str]:
    if not result.kinds:
        return
    from coloc.views.wording import kind_facts

    boxed = result.settings.get("kind", 1)
    yield "Kinds of object that the pictures share:"
    for number, kind in enumerate(result.kinds, 1):
        strip = result.folder and result.folder / kind_strip(number)
        crops = f"; see {strip}" if strip and strip.is_file() else ""
        yield f"  {number}{' (boxed)' * (number == boxed)}: {kind_facts(kind)}{crops}"
    if len(result.kinds) > 1:
        yield f"To box another, repeat the command with its number, as in --kind {2 if boxed == 1 else 1}."


def _files(result: "Result") -> Iterator[str]:
    if result.folder is None:
        return
    files = {"Boxes:": BOXES, "Report:": REPORT}
    if result.has_instances:
        files = {"Instances:": INSTANCES, **files}
        if DETECTOR in own_files(result.folder):
            files["Detector:"] = DETECTOR
    width = max(map(len, files))
    yield from (f"{title:{width}} {result.folder / name}" for title, name in files.items())


def _certificate(result: "Result") -> str:
    solver = result.solver
    return (
        f"Solver: {solver.method} came within {solver.certified_gap:.2%} of the model's optimum. "
        "That does not say whether the boxes are right."
    )
