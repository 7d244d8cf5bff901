"""The MOTChallenge layout (Milan et al. 2016, "MOT16"), as TrackEval, CVAT and Datumaro read it."""

from pathlib import PurePosixPath

import numpy as np

from coloc.files.annotations.mot import DISTRACTOR, MOT_CLASSES
from coloc.files.export.samples import Files, Group

UNTIMED_RATE = 25.0
"""Frames a second, for a source whose clock says nothing."""
INSTANT = 1e-4
"""Seconds. Muxers put equal time stamps a tick apart."""
JUMP = 10
"""A step of the clock that is this many times the usual one is a pause in the recording."""


def mot_picture(group: Group, index: int) -> str:
    return f"{_folder(group)}/img1/{index + 1:06d}.jpg"


def mot_labels(groups: list[Group], classes: list[str]) -> Files:
    # A class is a line number in labels.txt, and no name may come twice.
    theirs = [f"{name} (MOT)" if name in classes else name for name in MOT_CLASSES[:DISTRACTOR]]
    has_ignored = not all(sample.trusted.all() for group in groups for sample in group.samples)
    if has_ignored or len(classes) >= DISTRACTOR:
        classes = [
            *classes[: DISTRACTOR - 1],
            *theirs[len(classes) : -1],
            theirs[-1],
            *classes[DISTRACTOR - 1 :],
        ]
    sequences: dict[str, list[str]] = {}
    for group in groups:
        yield f"{_folder(group)}/gt/gt.txt", _rows(group)
        yield f"{_folder(group)}/gt/labels.txt", "".join(f"{name}\n" for name in classes)
        yield f"{_folder(group)}/seqinfo.ini", _information(group)
        sequences.setdefault(group.split, []).append(group.name)
    for split, names in sequences.items():
        yield f"seqmap{split and '-'}{split}.txt", "".join(f"{name}\n" for name in ["name", *names])


def frame_rate(times: np.ndarray) -> float:
    """The mean rate while the clock ran: jumps either way, and frames without a time, are left out."""
    timed = np.flatnonzero(np.isfinite(times))
    stamps = times[timed]
    if (np.diff(stamps) < 0).sum() > len(stamps) / 5:  # Not restarts, but stamps in the order of decoding.
        stamps = np.sort(stamps)
    seconds, frames = np.diff(stamps), np.diff(timed)
    steps = seconds / frames
    if not (steps > INSTANT).any():
        return UNTIMED_RATE
    usual = np.quantile(steps[steps > INSTANT], 0.5, method="lower")
    running = (steps >= 0) & (steps <= JUMP * usual)
    return float(frames[running].sum() / seconds[running].sum())


def _folder(group: Group) -> PurePosixPath:
    return PurePosixPath(group.split, group.name)


def _rows(group: Group) -> str:
    """Frame, identity, left, top, width, height, whether it counts, class, visibility; all from 1."""
    lines = []
    identities = max(len(group.track.cuts) + 1, *(each.found.ids.max(initial=0) for each in group.samples))
    shift = int(any(0 in each.found.ids for each in group.samples))  # An edited file may count from 0.
    for number, sample in enumerate(group.samples, start=1):
        found = sample.found
        for (x0, y0, x1, y1), identity, kind, trusted in zip(
            found.xyxy, found.ids + shift, found.classes + 1, sample.trusted.tolist(), strict=True
        ):
            kind += kind >= DISTRACTOR
            if not trusted:  # CVAT gives all of an identity the class of its first box.
                identity, kind = identity + identities + shift, DISTRACTOR
            box = f"{x0 + 1:.2f},{y0 + 1:.2f},{x1 - x0:.2f},{y1 - y0:.2f}"
            lines.append(f"{number},{identity},{box},{trusted:d},{kind},1\n")
    return "".join(lines)


def _information(group: Group) -> str:
    """Exactly these keys, and a whole rate: CVAT and Datumaro refuse anything else."""
    samples = group.samples
    stride = samples[1].frame - samples[0].frame if len(samples) > 1 else 1
    information = {
        "name": group.name,
        "imDir": "img1",
        "frameRate": max(round(frame_rate(group.track.times) / stride), 1),
        "seqLength": len(samples),
        "imWidth": samples[0].width,
        "imHeight": samples[0].height,
        "imExt": ".jpg",
    }
    return "[Sequence]\n" + "".join(f"{key}={value}\n" for key, value in information.items())
