"""Samples as a file stores them, and the 8-bit picture that a viewer makes of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from PIL import Image

from coloc.media.levels import Levels, thinned, white_of

Scale = tuple[Levels, ...]
"""The levels of each channel."""


@dataclass(frozen=True)
class Raster:
    samples: np.ndarray
    """(height, width, channels): grey, RGB or CMYK. A masked array where the file marks "no data"."""
    alpha: np.ndarray | None = None
    """(height, width) uint8."""
    full: int | None = None
    """The largest sample, where the file uses fewer bits than the array's type has."""
    min_is_white: bool = False
    are_bands: bool = False
    """The channels are separate measurements, not the colours of one exposure."""

    @property
    def kind(self) -> tuple[object, ...]:
        """Rasters of one kind can share a scale."""
        return self.samples.dtype.newbyteorder("="), self.samples.shape[2], self.full

    def thinned(self) -> Self:
        return replace(self, samples=thinned(self.samples), alpha=None)

    def shown(self, scale: Scale) -> Image.Image:
        planes = [levels.apply(self.samples[..., channel]) for channel, levels in enumerate(scale)]
        bands = [Image.fromarray(255 - plane if self.min_is_white else plane) for plane in planes]
        image = Image.merge({1: "L", 3: "RGB", 4: "CMYK"}[len(bands)], bands)
        if self.alpha is not None:
            image = image.convert("RGB")
            image.putalpha(Image.fromarray(self.alpha))
        return image


def scale_of(rasters: Sequence[Raster]) -> Scale:
    """One scale for rasters of one kind. Colours share their levels unless that leaves them flat."""
    first, pictures = rasters[0], [raster.samples for raster in rasters]
    dtype, channels = first.samples.dtype, first.samples.shape[2]
    if dtype.kind == "b" or dtype == np.uint8 or channels == 4:
        return (Levels(0, first.full or white_of(dtype)),) * channels
    shared = Levels.of(*pictures, full=first.full)
    is_photo = not first.are_bands and shared == Levels(0, first.full or white_of(dtype))
    if channels == 1 or is_photo:
        return (shared,) * channels
    own = tuple(Levels.of(*(each[..., at] for each in pictures), full=first.full) for at in range(channels))
    spans = [levels.white - levels.black for levels in own]
    return own if np.median(spans) < (shared.white - shared.black) / 3 else (shared,) * channels


def own_scale(raster: Raster) -> Scale:
    return scale_of([raster])


class SharedScale:
    """The one scale of a video's frames. `examples` is called once, and only if a deep frame turns up."""

    def __init__(self, examples: Callable[[], Iterable[Raster]]) -> None:
        self._examples = examples

    @cached_property
    def _by_kind(self) -> dict[tuple[object, ...], Scale]:
        groups: dict[tuple[object, ...], list[Raster]] = {}
        for raster in self._examples():
            groups.setdefault(raster.kind, []).append(raster.thinned())
        return {kind: scale_of(rasters) for kind, rasters in groups.items()}

    def __call__(self, raster: Raster) -> Scale:
        return self._by_kind.get(raster.kind) or own_scale(raster)


def as_alpha(band: np.ndarray) -> np.ndarray | None:
    """Writers call any fourth band alpha, near infrared too. In a true one, much is wholly opaque."""
    opaque = np.fmax.reduce(band, axis=None)
    is_full = opaque in (1, 255, 65535) or (band.dtype.kind in "iu" and opaque == np.iinfo(band.dtype).max)
    if not is_full or np.count_nonzero(band == opaque) < 0.25 * np.count_nonzero(band):
        return None
    return Levels(0, float(opaque)).apply(band)
