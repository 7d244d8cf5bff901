"""Which deep samples (more than 8 bits, signed, or floats) are shown as black and as white."""

import math
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

_SENSOR_WHITES = (255, 1023, 4095, 16383, 65535)  # sensors put 8 to 14 bits in wider samples
_TAIL = 0.005  # the share of samples at each end that may be hot, dead or glinting
_MARKER_GAP = 4  # a lone value this many spans away from all the others stands for "no data"
_HUGE = 1e30  # no measurement is this large, but the usual float markers are
_PIXELS_JUDGED = 250_000
_ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class Levels:
    """A linear scale, the same for every channel so that colours keep their balance."""

    black: float
    white: float

    @classmethod
    def of(cls, *pictures: np.ndarray, full: float | None = None) -> Self:
        """One scale for all the pictures, each (height, width) or (height, width, channels).

        Pictures that make fair use of their format's range, or of a sensor's, keep that range. Others are
        stretched over the values that they hold. Masked samples, NaN, infinities and stray pixels have no
        say. `full` is the format's own white, where the samples' type does not tell it (1023 for 10 bits).
        """
        dtype = pictures[0].dtype
        is_camera = dtype.kind != "f" and (full is not None or pictures[0].shape[2:] == (3,))
        fair_share = 1 / 4 if is_camera else 1 / 2  # fog and dusk are meant to be dull
        if full is None:
            full = white_of(dtype)
        low, high = _range_in_use([_as_floats(thinned(picture)) for picture in pictures])
        overshoot = 1.25 if dtype.kind == "f" else 1  # floats let highlights run over white
        if -0.1 * full <= low and high <= overshoot * full and high - low >= fair_share * full:
            return cls(0, full)
        for white in _SENSOR_WHITES:
            if low >= 0 and 0.8 * white <= high <= white and high - low >= white / 2:
                return cls(0, white)
        return cls(low, high) if low < high else cls(min(low, 0), max(high, full))

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """A new uint8 array of the same shape. Masked samples and NaN are black."""
        shown = np.empty(samples.shape, np.uint8)
        exact = np.result_type(samples.dtype, np.float32)
        for top in range(0, len(samples), _ROWS_AT_ONCE):
            rows = slice(top, top + _ROWS_AT_ONCE)
            values = np.ma.filled(samples[rows].astype(exact), np.nan)
            values = np.fmin(np.fmax(values, self.black), self.white) - self.black
            shown[rows] = np.rint(values / (self.white - self.black) * 255)
        return shown


def white_of(dtype: np.dtype) -> int:
    return 1 if dtype.kind in "fb" else np.iinfo(dtype).max


def thinned(picture: np.ndarray) -> np.ndarray:
    """A copy of as many pixels as `Levels.of` looks at, to keep in place of a large picture."""
    step = math.ceil(math.sqrt(picture.shape[0] * picture.shape[1] / _PIXELS_JUDGED))
    return picture[::step, ::step].copy()


def _as_floats(picture: np.ndarray) -> np.ndarray:
    values = np.ma.filled(picture.astype(np.float64), np.nan)
    values[np.abs(values) > _HUGE] = np.nan
    return values


def _range_in_use(pictures: list[np.ndarray]) -> tuple[float, float]:
    values = np.concatenate([picture[~np.isnan(picture)] for picture in pictures])
    if values.size == 0:
        return 0, 0
    values = _without_markers(values)
    least, most = values.min(), values.max()
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    if low == high:  # a few things on a flat ground
        return float(least), float(most)
    floor, ceiling = low - (high - low), high + (high - low)
    near = values[(floor <= values) & (values <= ceiling)]
    low, high = near.min(), near.max()
    # Far values that form a patch are a small object, not stray pixels: leave room for it to stand out.
    if most > ceiling and any(_has_patch((ceiling < each) & (each <= most)) for each in pictures):
        high = ceiling
    if least < floor and any(_has_patch((least <= each) & (each < floor)) for each in pictures):
        low = floor
    return float(low), float(high)


def _without_markers(values: np.ndarray) -> np.ndarray:
    """Drop a fill that the file does not declare, such as -9999 or the zeros round a warped picture."""
    least, most = values.min(), values.max()
    between = values[(least < values) & (values < most)]
    if between.size == 0 or (reach := _MARKER_GAP * np.ptp(between)) == 0:
        return values
    return values[(between.min() - reach <= values) & (values <= between.max() + reach)]


def _has_patch(marked: np.ndarray) -> bool:
    return bool(cv2.erode(marked.astype(np.uint8), np.ones((3, 3), np.uint8), borderValue=0).any())
