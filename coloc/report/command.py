"""The command that repeats a run with the hints that the report saves."""

import os
import shlex
import subprocess
from pathlib import Path

from coloc.result import Result

DEFAULTS = {"preset": "learned", "as": "auto", "every": 10, "solver": "auto", "weights": None}


def next_command(result: Result, folder: Path) -> str:
    """Every other path is absolute, so it works in whichever folder the browser put hints.csv."""
    settings, words = result.settings, ["coloc", "run", *result.inputs, "--out", str(folder)]
    for option, default in DEFAULTS.items():
        if settings.get(option, default) != default:
            words += [f"--{option}", str(settings[option])]
    if settings.get("always"):
        words.append("--always")
    if not settings.get("video", True):
        words.append("--no-video")
    words += ["--hints", "hints.csv"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
