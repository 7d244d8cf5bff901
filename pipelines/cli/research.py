"""The commands that take data sets: `bench`, `reproduce` and `train-head`."""

from importlib import import_module
from pathlib import Path
from typing import Any

import click

from pipelines.bench import BENCHMARKS
from pipelines.cli.options import PATH
from pipelines.cli.terminal import say
from pipelines.reproduce import EXPERIMENTS

data_option = click.option(
    "--data",
    type=PATH,
    metavar="DIR",
    default="data",
    envvar="COLOC_DATA",
    help="The folder of data sets; or set COLOC_DATA.",
)


@click.command(epilog=f"NAME is one of {', '.join(BENCHMARKS)}.")
@click.argument("name", metavar="NAME", type=click.Choice(list(BENCHMARKS)))
@data_option
def bench(name: str, data: Path) -> None:
    """Measure accuracy or speed, beside baselines and peers."""
    module, function = BENCHMARKS[name].split(":")
    getattr(import_module(module), function)(data)


@click.command(epilog=f"NAME is one of {', '.join(EXPERIMENTS)}.")
@click.argument("name", metavar="NAME", type=click.Choice(list(EXPERIMENTS)))
@data_option
@click.option(
    "--out", type=PATH, metavar="DIR", default="out/reproduce", help="Where the plots and tables go."
)
@click.option("--quick", is_flag=True, help="Run at a small size.")
def reproduce(name: str, data: Path, out: Path, quick: bool) -> None:
    """Repeat an experiment from the papers."""
    from pipelines.reproduce import reproduce as run_experiment

    run_experiment(name, data, out, quick)


@click.command("train-head")
@click.option("--voc", type=PATH, metavar="DIR", required=True, help="Holds the photos of VOC 2007 trainval.")
@click.option("--voc-boxes", type=PATH, metavar="FILE", required=True, help="Their boxes, a line a photo.")
@click.option(
    "--coco", type=PATH, metavar="DIR", required=True, help="Holds COCO photos and instances_*.json."
)
@click.option(
    "--out", type=PATH, metavar="DIR", default="out/head", help="Where the features and the head go."
)
@click.option("--shards", type=click.IntRange(min=1), default=80, help="Of 90 training pictures each.")
@click.option("--epochs", type=click.IntRange(min=1), default=20, help="Passes over those pictures.")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same head.")
def train_head(**options: Any) -> None:
    """Train the objectness head that ships with coloc. It needs the `train` extra."""
    from pipelines.training.command import train

    say(f"Wrote {train(**options)}")
