"""Times whole `coloc` processes from outside, start-up included, and the peers that they are held to."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import av

from coloc.features.dinov2 import patch_grid
from coloc.features.patches import PAIRS, PATCHES
from coloc.features.weights import load_backbone
from coloc.media import discover, read_frames
from coloc.presets import make_preset
from coloc.runtime.threads import single_threaded_libraries, usable_cores
from pipelines.bench.peaks import as_mib
from pipelines.bench.peer_scripts import run_peer

_COMMAND = "pipelines.cli"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mib: float


@contextmanager
def scratch_folder(targets: str) -> Iterator[Path]:
    """It also prints the head of the table whose rows `show` prints."""
    print(f"Targets: {targets}.")
    print(f"{f'On {usable_cores()} cores':<28}{'seconds':>8}{'CPU s':>8}{'peak MiB':>10}")
    with tempfile.TemporaryDirectory(prefix="coloc-bench-") as folder:
        yield Path(folder)


def show(name: str, cost: Cost, remark: str = "") -> None:
    print(f"{name:<28}{cost.seconds:8.1f}{cost.cpu_seconds:8.1f}{cost.peak_mib:10.0f}  {remark}", flush=True)


def timed_run(footage: Path, out: Path, *options: str, command: Sequence[str] = ("run",)) -> Cost:
    with tempfile.TemporaryFile() as complaints:
        start = time.perf_counter()
        process = subprocess.Popen(
            _command(command, footage, out, *options), stdout=subprocess.DEVNULL, stderr=complaints
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            complaints.seek(0)
            raise ChildProcessError(
                f"`coloc {command[0]}` failed: {complaints.read().decode(errors='replace').strip()}"
            )
    return Cost(seconds, usage.ru_utime + usage.ru_stime, as_mib(usage.ru_maxrss))


def killed_run(
    footage: Path, out: Path, *options: str, after: float, command: Sequence[str] = ("run",)
) -> None:
    with suppress(subprocess.TimeoutExpired):
        subprocess.run(
            _command(command, footage, out, *options), capture_output=True, timeout=after, check=True
        )


def torch_seconds_per_photo(photos: int) -> float | None:
    """On as many patches as coloc gives its own network.

    None unless this Python, or the one that COLOC_TORCH_PYTHON names, has torch and transformers.
    """
    sizes = photos, usable_cores(), *patch_grid(3, 4, PATCHES)
    answer = run_peer("speed_torch.py", "COLOC_TORCH_PYTHON", *sizes)
    return None if answer is None else float(answer)


def decoding_seconds(video: Path) -> float:
    """PyAV on every core, with no conversion of the frames."""
    start = time.perf_counter()
    with av.open(video) as container:
        container.streams.video[0].codec_context.thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass
    return time.perf_counter() - start


def network_seconds(video: Path, keyframes: int) -> float:
    """The loaded network alone on that many of the video's frames, one on each core at a time."""
    network = load_backbone()
    picture = next(read_frames(discover(video).sources[0])).rgb(make_preset("learned").longest_side)
    rows, columns = patch_grid(picture.shape[0], picture.shape[1], PATCHES)
    network(picture, rows, columns, PAIRS)
    with single_threaded_libraries(), ThreadPoolExecutor(usable_cores()) as pool:
        start = time.perf_counter()
        for _ in pool.map(lambda _: network(picture, rows, columns, PAIRS), range(keyframes)):
            pass
        return time.perf_counter() - start


def _command(command: Sequence[str], footage: Path, out: Path, *options: str) -> list[str]:
    return [sys.executable, "-m", _COMMAND, *command, str(footage), "--out", str(out), *options]
