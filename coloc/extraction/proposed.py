"""A preset's candidates, kept in the cache so that another solver proposes nothing."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from coloc.candidates import Candidates, Keyframe
from coloc.extraction.entries import is_intact, read_entry, write_entry
from coloc.presets.base import Preset
from coloc.progress import progress_bar

_BATCH = 64
_FIELDS = [field.name for field in fields(Candidates)]


def cached_candidates(preset: Preset, keyframes: Sequence[Keyframe], folder: Path) -> list[Candidates]:
    """`preset.propose(keyframes)`, read from `folder` if it is all there, and otherwise left there."""
    paths = {start: folder / f"candidates-{start // _BATCH}.h5" for start in range(0, len(keyframes), _BATCH)}
    if all(map(is_intact, paths.values())):
        return [candidates for path in paths.values() for candidates in _unpack(read_entry(path))]
    with progress_bar("Proposing boxes", preset.propose(keyframes), total=len(keyframes)) as bar:
        proposed = list(bar)
    for start, path in paths.items():
        write_entry(path, _pack(proposed[start : start + _BATCH]))
    return proposed


def _pack(batch: Sequence[Candidates]) -> dict[str, np.ndarray]:
    """Each field of the whole batch as one array: a row for each box, or a number for each keyframe."""
    arrays = {"counts": np.array([len(candidates.boxes) for candidates in batch])}
    for name in _FIELDS:
        values = [getattr(candidates, name) for candidates in batch]
        if np.ndim(values[0]):
            arrays[name] = np.concatenate(values)
        else:
            arrays[f"each_{name}"] = np.array(values)
    return arrays


def _unpack(arrays: dict[str, np.ndarray]) -> list[Candidates]:
    starts = np.cumsum(arrays["counts"])[:-1]
    columns = [
        np.split(arrays[name], starts) if name in arrays else arrays[f"each_{name}"].tolist()
        for name in _FIELDS
    ]
    return [Candidates(*values) for values in zip(*columns, strict=True)]
