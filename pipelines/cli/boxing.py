"""The commands that put boxes on footage: `run`, `detect` and `demo`."""

import os
import time
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import coloc
from coloc.core.constants import MOST_ZOOM
from pipelines.cli.options import (
    PATH,
    AutoOrCount,
    as_option,
    every_option,
    min_score_option,
    no_video_option,
    out_option,
    preset_option,
    scheduler_option,
    weights_option,
)
from pipelines.cli.terminal import say, spoken_notes, summary

if TYPE_CHECKING:
    from coloc.api.result import Result


@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@out_option(default="coloc-out")
@click.option(
    "--all",
    is_flag=True,
    help="Box every instance, not one a picture. Also writes instances.csv and detector.safetensors.",
)
@click.option(
    "--examples",
    type=PATH,
    metavar="PATH",
    help="Pictures in which you boxed every instance: a CSV file as for hints, with an optional class "
    "column, or a set in any format that `coloc export` writes. Implies --all.",
)
@click.option(
    "--hints",
    type=PATH,
    metavar="FILE",
    help="Your corrections, as the report saves them. With --all, a picture may have several, each with a "
    "class, and need not have all of its instances boxed.",
)
@click.option(
    "--kind",
    type=click.IntRange(min=1),
    metavar="N",
    default=1,
    help="With no labels, box the Nth of the kinds of object that the summary and the report list.",
)
@min_score_option
@click.option(
    "--zoom",
    type=AutoOrCount(MOST_ZOOM),
    metavar="auto|N",
    default="auto",
    help=f"Look at each picture in N tiles across, from 1 to {MOST_ZOOM}. More tiles find smaller objects, "
    "and take longer. auto goes by the objects' size.",
)
@preset_option
@as_option
@every_option
@click.option(
    "--solver", metavar="NAME", default="auto", help="The Frank-Wolfe method, such as pairwise or acgs."
)
@click.option("--always", is_flag=True, help='The object is in every picture: never answer "absent".')
@no_video_option
@scheduler_option
@weights_option
def run(inputs: tuple[str, ...], no_video: bool, **options: Any) -> None:
    """Box the common object in every photo and frame.

    An INPUT is a video, a photo or a folder, which is searched recursively. Everything in one run should
    show the same kind of object. Open DIR/report.html afterwards to review and correct the boxes.

    A second run into the same DIR reuses the work of the first, also if that was interrupted.
    """
    _aloud(lambda: coloc.localize(inputs, video=not no_video, **options))


@click.command()
@click.argument("detector", type=PATH)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@out_option(default="coloc-detected")
@min_score_option
@as_option
@every_option
@click.option("--every-tile", is_flag=True, help="Zoom also where a coarser look shows nothing. Slower.")
@no_video_option
@scheduler_option
@weights_option
def detect(detector: Path, inputs: tuple[str, ...], no_video: bool, **options: Any) -> None:
    """Box every instance in new footage with a saved detector.

    DETECTOR is the detector.safetensors that `coloc run` wrote with --all or --examples. Nothing is learned,
    and that run's inputs are not needed. An INPUT is a video, a photo or a folder, which is searched
    recursively.

    Video may be of any length. Rows appear in DIR/instances.partial.csv as it is read, and after an
    interruption the same command carries on.
    """

    def apply_detector() -> "Result":
        from coloc.api import detecting

        return detecting.detect(detector, inputs, video=not no_video, **options)

    _aloud(apply_detector)


@click.command()
@click.option(
    "--out", type=PATH, metavar="DIR", default="out/demo", help="Where the clips and the results go."
)
@preset_option
@weights_option
def demo(out: Path, **options: Any) -> None:
    """Generate footage, and box it in the three ways: with no labels, one box and five pictures.

    Only the default preset takes all three. The others take the first.
    """
    from coloc.files.evaluation import evaluate
    from pipelines.demo.ways import typed, ways_in

    for number, way in enumerate(islice(ways_in(out), None if options["preset"] == "objects" else 1), 1):
        say(f"{number}. {way.title}: {way.task}", f"   {way.command(**options)}", "")
        result = _aloud(partial(coloc.localize, way.footage, **way.options, **options))
        first, *rest = str(evaluate(result, way.truth)).splitlines()
        identities = [line for line in rest if line.startswith("IDF1") and result.has_instances]
        say(f"Against the generated truth: {first}", *identities, "")
    say(f"To see the boxes and correct them: {typed('review', way.options['out'])}")


def _aloud(work: Callable[[], "Result"]) -> "Result":
    start = time.perf_counter()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # A run uses none of its threads, and they start busy.
    with spoken_notes():
        result = work()
    say(*summary(result, time.perf_counter() - start))
    return result
