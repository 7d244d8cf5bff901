"""The engine's parts, each against plain NumPy in float64."""

import numpy as np
import pytest
from numba import njit
from scipy.special import ndtr, softmax

from coloc.features.engines import can_run_avx2
from coloc.features.network.avx2 import arithmetic, products
from coloc.features.network.avx2.tile import BLOCK

pytestmark = pytest.mark.skipif(not can_run_avx2(), reason="this processor has no AVX2")


@njit
def product(left, right, bias):
    return products.multiply(left, products.pack(right, bias))


@njit
def gelu_and_softmax(hidden, logits):
    arithmetic.gelu(hidden)
    return arithmetic.exponentiate(logits)


@njit
def normed(tokens, gain):
    return arithmetic.normed(tokens, gain)


def normal(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


@pytest.mark.parametrize(
    ("rows", "terms", "columns"), [(1, 32, 16), (7, 64, 48), (48, 544, 64), (13, 1536, 32)]
)
def test_a_product_of_any_shape_is_within_three_percent(rows, terms, columns):
    # Rows and columns of very different sizes, so that a scale from the wrong one shows.
    row_sizes, column_sizes = np.exp(3 * normal(0, rows, 1)), np.exp(3 * normal(1, columns))
    left, right = normal(2, rows, terms) * row_sizes, normal(3, terms, columns) * column_sizes
    bias = normal(4, columns) * column_sizes * row_sizes.min()

    errors = product(left, right, bias) - (left.astype(float) @ right + bias)

    assert np.sqrt(np.mean((errors / row_sizes / column_sizes) ** 2) / terms) < 0.03


def test_the_largest_sums_do_not_overflow():
    """Cauchy and Schwarz's bound is reached where a row is parallel to a column."""
    at = np.arange(2 * BLOCK)
    masks = [at % BLOCK < count for count in range(1, BLOCK + 1)]
    masks += [mask & (at // 2 % 2 == half) for mask in masks[2::3] for half in (0, 1)]
    plain = np.array(masks, np.float32)
    left = np.vstack(
        [plain, -plain, plain * normal(0, *plain.shape), plain * np.sign(normal(1, *plain.shape))]
    )
    left = left[: len(left) // 16 * 16]

    found = product(left, left.T.copy(), np.zeros(len(left), np.float32))

    lengths = np.linalg.norm(left, axis=1)
    assert (np.abs(found - left @ left.T) <= 0.05 * np.outer(lengths, lengths)).all()


def test_the_bounds_leave_room_for_rounding():
    rounding = np.sqrt(BLOCK / 2) / 2
    assert (products.LEFT_LENGTH + rounding) * (products.RIGHT_LENGTH + rounding) < 2**15
    assert 2 * (products.SHIFT + products.LEFT_LARGEST) * products.RIGHT_LARGEST < 2**15


def test_zeros_give_the_bias():
    bias = normal(0, 16)
    assert (product(np.zeros((5, 64), np.float32), np.zeros((64, 16), np.float32), bias) == bias).all()


def test_gelu_and_softmax_hold_far_from_zero_too():
    values = np.float32([-1e4, -200, *np.linspace(-12, 12, 92), 200, 1e4]).reshape(3, 32)
    hidden, shares = values.copy(), values.copy()

    totals = gelu_and_softmax(hidden, shares)

    assert hidden == pytest.approx(values * ndtr(values), abs=1e-3)
    assert shares / totals[:, None] == pytest.approx(softmax(values.astype(float), axis=1), abs=2e-4)


def test_the_norm_standardises_each_token():
    tokens, gain = 5 * normal(0, 3, 384) + 2, normal(1, 384)
    expected = (tokens - tokens.mean(axis=1, keepdims=True)) / tokens.std(axis=1, keepdims=True) * gain
    assert normed(tokens, gain) == pytest.approx(expected, abs=1e-4)
