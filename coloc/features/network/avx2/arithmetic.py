"""The steps between a layer's products, as loops that vectorise."""

import numpy as np
from numpy import float32, int32

from coloc.features.network.avx2.compiling import part
from coloc.features.network.avx2.vectors import larger, measure, multiply_add
from coloc.features.network.parameters import NORM_EPSILON, WIDTH

_LOG2_E = float32(np.log2(np.e))
# Hendrycks and Gimpel, "Gaussian Error Linear Units": GELU(x) is near x / (1 + 2^(-a x - b x^3)).
_GELU_A, _GELU_B = (float32(np.sqrt(8 / np.pi) * _LOG2_E * factor) for factor in (1, 0.044715))
# Beyond this power nothing changes in int8, and far smaller float32 numbers are slow to multiply.
_FARTHEST = float32(30)


@part
def normed(tokens: np.ndarray, gain: np.ndarray) -> np.ndarray:
    out = np.empty_like(tokens)
    for row in range(len(tokens)):
        _, total, first, second = measure(tokens[row])
        mean = total / float32(WIDTH)
        variance = larger((first + second) / float32(WIDTH) - mean * mean, float32(0))
        inverse = float32(1) / np.sqrt(variance + float32(NORM_EPSILON))
        for at in range(WIDTH):
            out[row, at] = (tokens[row, at] - mean) * inverse * gain[at]
    return out


@part
def add_to(tokens: np.ndarray, added: np.ndarray) -> None:
    for row in range(len(tokens)):
        for at in range(WIDTH):
            tokens[row, at] += added[row, at]


@part
def exponentiate(logits: np.ndarray) -> np.ndarray:
    """A softmax of each row, in place, but for the division by its total. It gives those totals."""
    totals = np.empty(len(logits), float32)
    for row in range(len(logits)):
        largest = logits[row, 0]
        for at in range(logits.shape[1]):
            largest = larger(largest, logits[row, at])
        for at in range(logits.shape[1]):
            logits[row, at] = _exp2((logits[row, at] - largest) * _LOG2_E)
        totals[row] = measure(logits[row])[1]
    return totals


@part
def gelu(hidden: np.ndarray) -> None:
    values = hidden.reshape(-1)
    for at in range(len(values)):
        x = values[at]
        power = larger(x * multiply_add(x * x, _GELU_B, _GELU_A), -_FARTHEST)
        values[at] = x / (float32(1) + _exp2(-power))


@part
def _exp2(power: float32) -> float32:
    """A cubic for the fraction, within 1e-4; the whole part is added to the number's exponent bits."""
    power = larger(power, -_FARTHEST)
    whole = np.floor(power)
    rest = power - whole
    cubic = multiply_add(multiply_add(multiply_add(0.077067, rest, 0.227645), rest, 0.695117), rest, 1.0)
    return int32(float32(cubic).view(int32) + (int32(whole) << 23)).view(float32)
