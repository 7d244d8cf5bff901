"""Tone mapping from the two HDR signals of ITU-R BT.2100, PQ and HLG, to sRGB."""

from functools import cache

import cv2
import numpy as np

PQ, HLG = 16, 18  # transfer characteristics, as ITU-T H.273 numbers them
HDR_TRANSFERS = (PQ, HLG)

_LEVELS = 4096
_WHITE_NITS = 203  # paper white, ITU-R BT.2408
_PEAK = 1000 / _WHITE_NITS
_KNEE = 0.5
_BT2020_TO_BT709 = np.array(  # ITU-R BT.2407
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]], dtype=np.float32
)


def tone_map(signal: np.ndarray, transfer: int) -> np.ndarray:
    """A full-range uint8 or uint16 HDR picture, grey or BT.2020 RGB, as uint8 sRGB."""
    if signal.dtype == np.uint8:
        signal = signal * np.uint16(257)
    light = _signal_to_light(transfer).take(signal >> 4)
    if light.ndim == 3:
        light = cv2.transform(light, _BT2020_TO_BT709)
    return _light_to_srgb().take(np.clip(light, 0, 65535, out=light).astype(np.uint16))


@cache
def _signal_to_light(transfer: int) -> np.ndarray:
    """Displayed light for each 12-bit level, with 65535 for a peak of 1,000 nits."""
    level = np.linspace(0, 1, _LEVELS)
    if transfer == PQ:
        root = level ** (1 / 78.84375)
        nits = 10_000 * (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (16384 / 2610)
    else:
        bright = (np.exp((level - 0.55991073) / 0.17883277) + 0.28466892) / 12
        nits = 1000 * np.where(level <= 0.5, level**2 / 3, bright) ** 1.2
    return (nits * 65.535).astype(np.float32)


@cache
def _light_to_srgb() -> np.ndarray:
    """Shadows and mid-tones pass unchanged; above the knee, Reinhard's curve rolls the highlights off."""
    light = np.linspace(0, _PEAK, 65536)
    excess = np.maximum(light - _KNEE, 0) / (1 - _KNEE)
    largest = excess[-1]
    shown = np.minimum(light, _KNEE) + (1 - _KNEE) * excess * (1 + excess / largest**2) / (1 + excess)
    encoded = np.where(shown < 0.0031308, 12.92 * shown, 1.055 * shown ** (1 / 2.4) - 0.055)
    return np.rint(255 * encoded).astype(np.uint8)
