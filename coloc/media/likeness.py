"""How unlike two frames are, once exposure, black bars and movement are set aside."""

from functools import cached_property

import cv2
import numpy as np

from coloc.media.content import content_box

_SIZE = (80, 48)
_PADDED = (72, 120)  # rows and columns of the correlation, with room for a shift of half the picture
_GRID = np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in _SIZE)))

Crop = tuple[float, ...]


class Thumbnail:
    """A frame's grey picture, and small views of it for comparing."""

    def __init__(self, grey: np.ndarray) -> None:
        self.grey = grey
        self.crop: Crop = tuple(content_box(grey).tolist())
        self._views: dict[Crop, _View] = {}
        small = self.view(self.crop).small
        self.brightness = cv2.mean(small)[0]
        darkest, brightest, *_ = cv2.minMaxLoc(small)
        self.contrast = brightest - darkest

    def view(self, crop: Crop) -> "_View":
        if crop not in self._views:
            height, width = self.grey.shape
            x0, y0, x1, y1 = (round(f * side) for f, side in zip(crop, (width, height) * 2, strict=True))
            self._views[crop] = _View(self.grey[y0 : max(y1, y0 + 1), x0 : max(x1, x0 + 1)])
        return self._views[crop]


class _View:
    def __init__(self, grey: np.ndarray) -> None:
        double = cv2.resize(grey, (2 * _SIZE[0], 2 * _SIZE[1]), interpolation=cv2.INTER_LINEAR)
        self.small = cv2.pyrDown(double)
        # Fine detail at even contrast: exposure drops out, and no bright edge outweighs the rest.
        picture = self.small.astype(np.float32)
        detail = picture - cv2.blur(picture, (7, 7))
        noise = max(1.5, 0.06 * cv2.meanStdDev(self.small)[1].item())
        self.detail = detail / np.sqrt(cv2.blur(detail * detail, (9, 9)) + noise**2)

    @cached_property
    def spectrum(self) -> np.ndarray:
        padded = np.zeros(_PADDED, dtype=np.float32)
        padded[: _SIZE[1], : _SIZE[0]] = self.detail
        return cv2.dft(padded)

    @cached_property
    def histogram(self) -> np.ndarray:
        halves = self.small.reshape(2, -1) // 8
        counts = np.array([np.bincount(half, minlength=32) for half in halves])
        return cv2.blur(counts / self.small.size, (3, 1))

    @property
    def streakiness(self) -> float:
        """The log ratio of sharpness along x to sharpness along y, which motion blur shifts."""
        along_y, along_x = (np.abs(np.diff(self.small.astype(np.float32), 2, axis)).mean() for axis in (0, 1))
        return float(np.log((along_x + 0.1) / (along_y + 0.1)))


class Change:
    """Measures of the change between two frames, each 0 for none and about 1 at most.

    They are computed on demand, and listed from cheap to dear.
    """

    def __init__(self, first: Thumbnail, second: Thumbnail) -> None:
        self._greys = first.grey, second.grey
        crop = max(first.crop, second.crop)  # the one with bars
        self._first, self._second = first.view(crop), second.view(crop)
        dimmer, brighter = sorted((first.brightness, second.brightness))
        self.in_brightness = (brighter - dimmer) / (brighter + 1)

    @property
    def in_pixels(self) -> float:
        """In grey level, as a share of white, on average."""
        return cv2.norm(self._first.small, self._second.small, cv2.NORM_L1) / self._first.small.size / 255

    @property
    def at_worst(self) -> float:
        """The same, where it is largest."""
        return cv2.norm(self._first.small, self._second.small, cv2.NORM_INF) / 255

    @cached_property
    def in_place(self) -> float:
        """In detail, pixel by pixel."""
        return _distance(self._first.detail, self._second.detail)

    @cached_property
    def in_tones(self) -> float:
        """In the grey histograms of the upper and lower halves, which outlast even violent movement."""
        return cv2.norm(self._first.histogram, self._second.histogram, cv2.NORM_L1) / 2

    @cached_property
    def after_shift(self) -> float:
        """In detail, after undoing a pan."""
        return _distance(*self._overlap(self._first.detail, self._second.detail))

    @cached_property
    def after_flow(self) -> float:
        """In detail, after undoing a pan and then any smooth movement, by DIS flow (Kroeger et al. 2016)."""
        first, second = self._overlap(self._first.detail, self._second.detail)
        estimator = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        estimator.setFinestScale(0)
        as_bytes = [cv2.convertScaleAbs(detail, alpha=40, beta=128) for detail in (first, second)]
        flow = estimator.calc(as_bytes[0], as_bytes[1], np.zeros((*first.shape, 2), dtype=np.float32))
        x, y = cv2.split(flow + _GRID[: first.shape[0], : first.shape[1]])
        warped = cv2.remap(second, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return min(_distance(first, warped), self.after_shift)

    @property
    def is_motion_blur(self) -> bool:
        """Whether one frame is the other, smeared by a whip pan: once both are smeared, they match."""
        streaks = abs(self._first.streakiness - self._second.streakiness)
        length = max(1, round(0.15 * max(self._greys[0].shape)))
        smeared = (
            Change(*(Thumbnail(cv2.blur(grey, kernel)) for grey in self._greys))
            for kernel in ((length, 1), (1, length))
        )
        return streaks > 0.2 and any(change.after_shift < min(0.3, 0.5 * streaks) for change in smeared)

    @property
    def pan(self) -> float:
        """How far the picture moved, as a share of its width."""
        return float(np.hypot(*self._shift)) / _SIZE[0]

    @cached_property
    def _shift(self) -> tuple[int, int]:
        product = cv2.mulSpectrums(self._second.spectrum, self._first.spectrum, 0, conjB=True)
        x, y = cv2.minMaxLoc(cv2.idft(product, flags=cv2.DFT_REAL_OUTPUT))[3]
        rows, columns = _PADDED
        x, y = (x + columns // 2) % columns - columns // 2, (y + rows // 2) % rows - rows // 2
        return (x, y) if abs(x) <= _SIZE[0] // 2 and abs(y) <= _SIZE[1] // 2 else (0, 0)

    def _overlap(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (x, y), (width, height) = self._shift, _SIZE
        return (
            first[max(0, -y) : height - max(0, y), max(0, -x) : width - max(0, x)],
            second[max(0, y) : height - max(0, -y), max(0, x) : width - max(0, -x)],
        )


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """One less the correlation, except that two pictures with no detail count as the same."""
    energy = cv2.norm(first, cv2.NORM_L2SQR) + cv2.norm(second, cv2.NORM_L2SQR)
    return cv2.norm(first, second, cv2.NORM_L2SQR) / (energy + 0.02 * first.size)
