"""`coloc run` on a video and on one ten times as long, each in a process of its own, and after a kill.

The footage is a loop of a demo clip. Its frames are small, since large ones add to the memory of both runs
alike, which flatters the ratio.
"""

from pathlib import Path

import coloc
from coloc.core.own_files import BOXES
from coloc.media import discover, read_frames
from pipelines.bench.loops import KILLED_AT, show_ratios, write_to_and_fro
from pipelines.bench.speed_runs import Cost, killed_run, scratch_folder, show, timed_run
from pipelines.demo import SCENES, write_clip

_SIZE = (320, 180)
_LOOP = 500


def long_video(data: Path, frames: int = 4000) -> None:
    targets = "time x 11 and memory x 1.2 at most; after a kill 0.75 of a run, and the same boxes"
    with scratch_folder(targets) as scratch:
        timed_run(write_loop(scratch / "warm-up.mp4", 12), scratch / "warm-up")
        clip = write_loop(scratch / "short.mp4", frames)
        short = _shown_run(clip, scratch / "short")
        long = _shown_run(write_loop(scratch / "long.mp4", 10 * frames), scratch / "long")
        show_ratios(long, short)

        killed_run(clip, scratch / "resumed", after=KILLED_AT * short.seconds)
        resumed = timed_run(clip, scratch / "resumed")
        same = (scratch / "resumed" / BOXES).read_bytes() == (scratch / "short" / BOXES).read_bytes()
        outcome = (
            f"{resumed.seconds / short.seconds:.2f} of the short run, {'the same' if same else 'OTHER'} boxes"
        )
        show(f"after a kill at {KILLED_AT:.0%}", resumed, outcome)


def write_loop(path: Path, frames: int) -> Path:
    write_clip(SCENES[0], path, min(frames, _LOOP // 2 + 1), _SIZE)
    shown = [(frame.rgb(), frame.timing) for frame in read_frames(discover(path).sources[0])]
    pictures, first = [picture for picture, _ in shown], shown[0][1]
    assert first is not None
    return write_to_and_fro(path, pictures, first, frames)


def _shown_run(clip: Path, out: Path) -> Cost:
    cost, track = timed_run(clip, out), coloc.load(out).tracks[0]
    show(f"{len(track)} frames", cost, f"{len(track.keyframes)} keyframes")
    return cost
