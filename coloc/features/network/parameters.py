"""The official weights of DINOv2-small (Oquab et al. 2023), folded into as few matrices as possible."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

PATCH, WIDTH, HEADS, LAYERS, TRAINED_GRID = 14, 384, 6, 12, 37
HEAD_WIDTH = WIDTH // HEADS
NORM_EPSILON = 1e-6
IMAGENET_MEAN = np.array([0.485, 0.456, 0.406], np.float32)
IMAGENET_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)

Weights = Mapping[str, np.ndarray]


class Ends(NamedTuple):
    """What comes before the layers, and after them."""

    projection: np.ndarray
    """From a patch's rows of RGB bytes to its token."""
    positions: np.ndarray
    """(37, 37, 384): what is added to that, by the patch's place."""
    class_token: np.ndarray
    gain: np.ndarray
    shift: np.ndarray
    """The final norm's."""


class Affine(NamedTuple):
    matrix: np.ndarray
    """(inputs, outputs)."""
    bias: np.ndarray


class Layer(NamedTuple):
    """Attention, then a perceptron. Each reads the tokens standardised and times a gain, and adds to them."""

    attention_gain: np.ndarray
    queries_keys_values: Affine
    mixing: Affine
    perceptron_gain: np.ndarray
    widening: Affine
    narrowing: Affine


def fold_ends(weights: Weights) -> Ends:
    kernels = weights["embeddings.patch_embeddings.projection.weight"].transpose(2, 3, 1, 0)
    kernels = kernels / IMAGENET_DEVIATION[:, None]
    bias = weights["embeddings.patch_embeddings.projection.bias"] - IMAGENET_MEAN @ kernels.sum(axis=(0, 1))
    positions = weights["embeddings.position_embeddings"][0]
    return Ends(
        kernels.reshape(-1, WIDTH) / np.float32(255),
        positions[1:].reshape(TRAINED_GRID, TRAINED_GRID, WIDTH) + bias,
        weights["embeddings.cls_token"][0, 0] + positions[0],
        weights["layernorm.weight"],
        weights["layernorm.bias"],
    )


def fold_layers(weights: Weights) -> list[Layer]:
    return [_fold_layer(weights, f"encoder.layer.{layer}") for layer in range(LAYERS)]


def _fold_layer(weights: Weights, name: str) -> Layer:
    def affine(part: str, scale: np.ndarray | float = 1.0) -> Affine:
        return Affine(weights[f"{name}.{part}.weight"].T * scale, weights[f"{name}.{part}.bias"] * scale)

    def after_norm(norm: str, matrix: np.ndarray, bias: np.ndarray) -> tuple[np.ndarray, Affine]:
        """The matrix takes half of the norm's gain, so that channels quantise evenly on both sides."""
        gain, shift = weights[f"{name}.{norm}.weight"], weights[f"{name}.{norm}.bias"]
        moved = np.sqrt(np.maximum(np.abs(gain), 1e-4))
        return gain / moved, Affine(moved[:, None] * matrix, bias + shift @ matrix)

    scales = {"query": HEAD_WIDTH**-0.5, "key": 1.0, "value": 1.0}
    parts = [affine(f"attention.attention.{part}", scale) for part, scale in scales.items()]
    return Layer(
        *after_norm("norm1", *map(np.hstack, zip(*parts, strict=True))),
        affine("attention.output.dense", weights[f"{name}.layer_scale1.lambda1"]),
        *after_norm("norm2", *affine("mlp.fc1")),
        affine("mlp.fc2", weights[f"{name}.layer_scale2.lambda1"]),
    )
