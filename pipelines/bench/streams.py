"""`coloc detect` on a video and on one ten times as long, each in a process of its own, and after a kill.

The footage is a loop of the demo's pond.
"""

from pathlib import Path

from coloc.core.own_files import BOXES, CACHE, DETECTOR, INSTANCES, OVERLAYS, RECORD, REPORT
from pipelines.bench.loops import KILLED_AT, show_ratios, write_to_and_fro
from pipelines.bench.speed_runs import killed_run, scratch_folder, show, timed_run
from pipelines.demo.pond import CLIP_SEED, KOI, make_pond
from pipelines.demo.water import Pond
from pipelines.filming import FIRST_FRAME, FRAME_RATE

_LOOP = 60


def streams(data: Path, frames: int = 300, every: str = "auto") -> None:
    with scratch_folder("time x 11 and memory x 1.1 at most; after a kill, the same files") as scratch:
        detect = "detect", str(_detector(scratch))
        short_clip, long_clip = (write_loop(scratch / f"{n}.mp4", n) for n in (frames, 10 * frames))
        short = timed_run(short_clip, scratch / "short", f"--every={every}", command=detect)
        show(f"{frames} frames", short, _sizes(scratch / "short", frames))
        long = timed_run(long_clip, scratch / "long", f"--every={every}", command=detect)
        show(f"{10 * frames} frames", long, _sizes(scratch / "long", 10 * frames))
        show_ratios(long, short)

        again = long_clip, scratch / "resumed", f"--every={every}"
        killed_run(*again, command=detect, after=KILLED_AT * long.seconds)
        resumed = timed_run(*again, command=detect)
        names = BOXES, INSTANCES, f"{OVERLAYS}/{long_clip.name}"
        same = all(
            (scratch / "long" / n).read_bytes() == (scratch / "resumed" / n).read_bytes() for n in names
        )
        outcome = (
            f"{resumed.seconds / long.seconds:.2f} of a full run, {'the same' if same else 'OTHER'} files"
        )
        show(f"after a kill at {KILLED_AT:.0%}", resumed, outcome)


def write_loop(path: Path, frames: int) -> Path:
    pond = Pond(CLIP_SEED, KOI)
    pictures = [pond.at(frame / FRAME_RATE)[0] for frame in range(_LOOP // 2 + 1)]
    return write_to_and_fro(path, pictures, FIRST_FRAME, frames)


def _detector(scratch: Path) -> Path:
    """Taught in another process, since a child's peak memory starts from its parent's."""
    pond = make_pond(scratch / "pond", photos=2, frames=1)
    options = f"--examples={pond.five_pictures}", "--zoom=1", "--no-video"
    timed_run(pond.folder, scratch / "taught", *options)
    return scratch / "taught" / DETECTOR


def _sizes(out: Path, frames: int) -> str:
    with (out / INSTANCES).open("rb") as file:
        rows = sum(1 for _ in file) - 1
    cache = sum(path.stat().st_size for path in (out / CACHE).rglob("*.h5"))
    report, record = ((out / name).stat().st_size / 1000 for name in (REPORT, RECORD))
    return (
        f"{rows:,} rows; cache {cache / frames / 1000:.1f} kB a frame, "
        f"report {report:.0f} kB, run.json {record:.0f} kB"
    )
