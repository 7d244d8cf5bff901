"""Each engine of the network that this machine can run: its time, and how near it stays to float32."""

import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from safetensors.numpy import load
from skimage import data as samples

from coloc.features.dinov2 import patch_grid
from coloc.features.engines import EngineName, assemble, can_run_avx2
from coloc.features.patches import PAIRS, PATCHES, unit_length
from coloc.features.weights import official_weights
from coloc.runtime.threads import single_threaded_libraries

PICTURES = ("astronaut", "chelsea", "coffee", "rocket")
"""Of those that come with scikit-image."""


def engines(data: Path, pictures: Sequence[str] = PICTURES, rounds: int = 5) -> None:
    """The engines take turns, so that a busy moment slows them all."""
    weights = load(official_weights())
    names: list[EngineName] = ["onnx-float", "onnx-int8", "avx2"]
    backbones = {name: assemble(weights, name).open() for name in names if name != "avx2" or can_run_avx2()}
    runs = [(name, pairs) for name in backbones for pairs in (0, PAIRS)]
    seconds: list[list[float]] = [[] for _ in runs]
    features: list[list[np.ndarray]] = [[] for _ in runs]
    with single_threaded_libraries():
        for picture in [getattr(samples, name)() for name in pictures] * rounds:
            rows, columns = patch_grid(picture.shape[0], picture.shape[1], PATCHES)
            for (name, pairs), times, found in zip(runs, seconds, features, strict=True):
                start = time.perf_counter()
                patches = backbones[name](picture, rows, columns, pairs).patches
                times.append(time.perf_counter() - start)
                found.extend(unit_length(patches).reshape(rows * columns, -1))

    print(f"{f'{PATCHES} patches, one core':<28}{'median ms':>10}{'mean cosine':>13}")
    for (name, pairs), times, found in zip(runs, seconds, features, strict=True):
        cosine = np.vecdot(np.array(found), np.array(features[0])).mean()
        print(f"{f'{name}, {pairs} pairs':<28}{1000 * np.median(times):10.0f}{cosine:13.3f}")
