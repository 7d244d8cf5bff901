"""The objectness head in NumPy, forwards and backwards, so that teaching needs no PyTorch.

Each patch's cues are projected to 80 channels and pass through residual 3 x 3 convolutions. Six numbers come
out: the log distances to the four edges of its instance, and the logits of that box's IoU and of objectness.
"""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from coloc.detection.cues import MAP_CHANNELS, OFFSETS, Cues
from coloc.features.network.parameters import WIDTH

CHANNELS = 80
DILATIONS = (1, 2, 4, 1, 7, 2, 1)
SIDED = 12
"""So many of the features' channels change sign in a mirror, and the rest stay. The head is trained to it."""
FEATURE_GAIN = 12
"""Brings the entries of a unit feature to the size of the other cues."""
LONGEST_LOG = 5.0
"""A log distance counts as no more than this."""
SHAPES = {
    "features": (WIDTH, CHANNELS),
    "layout": (len(OFFSETS) + MAP_CHANNELS, CHANNELS),
    **{f"block{at}": (9 * CHANNELS, CHANNELS) for at in range(len(DILATIONS))},
    **{f"block{at}.bias": (CHANNELS,) for at in range(len(DILATIONS))},
    "output": (CHANNELS, 6),
    "output.bias": (6,),
}
SHIPPED = Path(__file__).with_name("objectness-head.safetensors")

Weights = Mapping[str, np.ndarray]


@cache
def shipped_weights() -> Weights:
    """The head that `coloc train-head` made."""
    from safetensors.numpy import load

    return {name: array.astype(np.float32) for name, array in load(SHIPPED.read_bytes()).items()}


def shipped_digest() -> str:
    """For the key of whatever is cached of that head's work."""
    return hashlib.sha256(SHIPPED.read_bytes()).hexdigest()


def forward(weights: Weights, cues: Cues, tape: list[np.ndarray] | None = None) -> np.ndarray:
    """(rows, columns, 6). What `backward` needs is appended to `tape`."""
    state = _times(cues.features, weights["features"]) * feature_gains(cues.is_mirrored)
    state += _times(cues.layout(), weights["layout"])
    for at, dilation in enumerate(DILATIONS):
        active = np.maximum(state, 0)
        state += _times(_neighbourhoods(active, dilation), weights[f"block{at}"]) + weights[f"block{at}.bias"]
        if tape is not None:
            tape.append(active)
    active = np.maximum(state, 0)
    if tape is not None:
        tape.append(active)
    return _times(active, weights["output"]) + weights["output.bias"]


def backward(
    weights: Weights, cues: Cues, tape: list[np.ndarray], slope: np.ndarray
) -> dict[str, np.ndarray]:
    """The gradient of each weight, given the `slope` of a loss along the outputs."""
    gradients = {"output": _summed_outer(tape[-1], slope), "output.bias": slope.sum(axis=(0, 1))}
    slope = _times(slope, weights["output"].T) * (tape[-1] > 0)
    for at, dilation in reversed(list(enumerate(DILATIONS))):
        # A convolution's transpose is the convolution with its taps reversed, so one gathering serves twice.
        gathered = _neighbourhoods(slope, dilation)
        gradients[f"block{at}"] = _transposed(_summed_outer(gathered, tape[at]))
        gradients[f"block{at}.bias"] = slope.sum(axis=(0, 1))
        slope += _times(gathered, _transposed(weights[f"block{at}"])) * (tape[at] > 0)
    gradients["layout"] = _summed_outer(cues.layout(), slope)
    gradients["features"] = _summed_outer(cues.features, slope) * feature_gains(cues.is_mirrored)
    return gradients


def feature_gains(is_mirrored: bool) -> np.ndarray:
    flips = is_mirrored & (np.arange(CHANNELS) < SIDED)
    return np.where(flips, -FEATURE_GAIN, FEATURE_GAIN).astype(np.float32)


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(logits / 2)) / 2


def _neighbourhoods(grid: np.ndarray, dilation: int) -> np.ndarray:
    """(rows, columns, 9 * channels): each patch's 3 x 3 taps side by side, with zeros beyond the edge."""
    rows, columns, channels = grid.shape
    padded = np.zeros((rows + 2 * dilation, columns + 2 * dilation, channels), grid.dtype)
    padded[dilation:-dilation, dilation:-dilation] = grid
    windows = np.lib.stride_tricks.sliding_window_view(padded, (rows, columns), (0, 1))[
        ::dilation, ::dilation
    ]
    return windows.transpose(3, 4, 0, 1, 2).reshape(rows, columns, -1)


def _transposed(kernel: np.ndarray) -> np.ndarray:
    return kernel.reshape(9, CHANNELS, CHANNELS)[::-1].transpose(0, 2, 1).reshape(-1, CHANNELS)


def _times(grid: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """As one matrix product: NumPy would make one for each row of the grid."""
    return (_flat(grid) @ matrix).reshape(*grid.shape[:2], -1)


def _summed_outer(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return _flat(first).T @ _flat(second)


def _flat(grid: np.ndarray) -> np.ndarray:
    return grid.reshape(-1, grid.shape[-1])
