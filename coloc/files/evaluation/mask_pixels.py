"""Which pixels of a mask are ground, which are void (left unlabelled), and which are objects."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage

from coloc.core.errors import InputError

BLACK, WHITE, TRANSPARENT = 0, 0xFFFFFF, -1
_GREY = 0x010101
_VOID_INDEX, _VOID_COLOUR = 255, 0xE0E0C0  # of PASCAL VOC and DAVIS
_FEW_VALUES = 8
"""Even with soft edges, so few values cover most of a mask, which is not so of a photo."""
_LARGEST_LABEL = 100
_VOTERS = 12


class Mask:
    """Each pixel's colour as one number, 0xRRGGBB or TRANSPARENT, however the file stores it."""

    def __init__(self, file: Path) -> None:
        self.file = file
        try:
            with Image.open(file) as stored:
                image = ImageOps.exif_transpose(stored)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            raise InputError(f"cannot read the mask {file} ({error}): mend or remove it") from error
        self.size = image.size
        self.colours = _colours(image)
        self.labels = np.asarray(image) if image.mode.startswith("I") else self.colours
        """As `colours`, but with all of 16 bits."""
        self.values, self.counts = np.unique(self.colours, return_counts=True)
        self.is_soft = len(self.values) > _FEW_VALUES and not self._is_labelled(image)
        self.has_instances = image.mode == "P" and not self.is_soft
        self.void = self._void(image)

    def rim(self) -> Counter[int]:
        """The share of each colour near the picture's edges."""
        near_edge = _rim(self.colours.shape) & ~self.void
        values, counts = np.unique(
            self.colours[near_edge if near_edge.any() else ~self.void], return_counts=True
        )
        return Counter(dict(zip(values.tolist(), counts / max(1, counts.sum()), strict=True)))

    def objects(self, ground: int) -> tuple[list[np.ndarray], int, bool]:
        """The pixels of each, the colour taken as the ground, and whether an outline was taken as void."""
        if ground != TRANSPARENT and np.sort(self.counts)[-_FEW_VALUES:].sum() < self.colours.size / 2:
            raise InputError(f"{self.file} is a picture, not a mask: give --truth the folder of annotations")
        if ground not in self.values:
            values = self.values.tolist()
            is_blank = values == [TRANSPARENT] or (values == [BLACK] and ground == TRANSPARENT)
            if is_blank or len(values) > 1:
                ground = _likeliest_ground(self.rim())
        figure = (self.colours != ground) & ~self.void
        if self.is_soft:
            return [figure if ground == TRANSPARENT else figure & self._far_from(ground)], ground, False
        parts = {
            value: pixels
            for value in self.values.tolist()
            if (pixels := figure & (self.colours == value)).any()
        }
        if len(parts) > 1:
            parts.pop(BLACK if ground == TRANSPARENT else TRANSPARENT, None)
        outlines = [
            value
            for value, pixels in parts.items()
            if len(parts) > 1 and value % _GREY == 0 and _is_outline(pixels, figure, self.colours == ground)
        ]
        kept = [pixels for value, pixels in parts.items() if value not in outlines] or list(parts.values())
        return kept if self.has_instances or not kept else [np.any(kept, axis=0)], ground, bool(outlines)

    def numbered(self, figure: np.ndarray, ground: int) -> tuple[np.ndarray, bool]:
        """The instances in `figure`, counted from 1, and whether colour told them apart or only distance."""
        painted = (self.colours != ground) & ~self.void if self.is_soft else figure
        _, which, counts = np.unique(self.labels[painted], return_inverse=True, return_counts=True)
        numbered = np.zeros(figure.shape, int)
        numbered[painted] = which + 1
        # The shades of a soft edge are threads, and most instances have an inside.
        inner = ndimage.minimum_filter(numbered, 3) == ndimage.maximum_filter(numbered, 3)
        solid = len(np.unique(numbered[inner & painted]))
        if len(counts) > 1 and solid > len(counts) / 2:
            return numbered, True
        return ndimage.label(figure, np.ones((3, 3)))[0], False

    def _is_labelled(self, image: Image.Image) -> bool:
        """Whether its many values are so many objects, and not the shades of a soft edge."""
        if (self.values[self.values != TRANSPARENT] % _GREY).any():
            return image.mode == "P" and len(self.values) < _LARGEST_LABEL
        return bool((self.values[self.values != WHITE] <= _LARGEST_LABEL * _GREY).all())

    def _void(self, image: Image.Image) -> np.ndarray:
        void = self.colours == _VOID_COLOUR
        if self.is_soft:
            return void
        if image.mode == "P" and (self.colours != np.asarray(image, np.int32) * _GREY).any():
            is_void = np.asarray(image) == _VOID_INDEX
            return void | is_void if len(image.getcolors() or ()) > 2 else void
        if len(self.values) < 3:  # beside the ground alone, 255 is the object
            return void
        labels = self.values[self.values != WHITE]
        are_counted = not (labels % _GREY).any() and labels.max() < 50 * _GREY
        return void | (self.colours == WHITE) if are_counted else void

    def _far_from(self, ground: int) -> np.ndarray:
        """Leaves out the faint half of a soft edge, and the specks of lossy compression."""
        channels = [np.abs((self.colours >> shift & 255) - (ground >> shift & 255)) for shift in (0, 8, 16)]
        distance = np.max(channels, axis=0) * (self.colours != TRANSPARENT)
        return distance > max(16, distance.max() / 2)


def usual_ground(files: Sequence[Path]) -> int:
    """Several masks vote, so that a close-up whose object covers the edges is not turned inside out."""
    voters = files[:: -(-len(files) // _VOTERS)]
    return _likeliest_ground(sum((Mask(file).rim() for file in voters), Counter()))


def colour_name(colour: int) -> str:
    return {BLACK: "black", WHITE: "white", TRANSPARENT: "transparent"}.get(colour, f"#{colour:06x}")


def _likeliest_ground(rim: Counter[int]) -> int:
    usual = max(BLACK, TRANSPARENT, key=rim.__getitem__)
    return usual if rim[usual] >= rim.total() / 3 else rim.most_common(1)[0][0]


def _colours(image: Image.Image) -> np.ndarray:
    if image.mode.startswith("I"):  # 16 bits hold either labels or shades
        deep = np.asarray(image).astype(np.int32)
        return np.where(deep > 255, np.maximum(deep >> 8, 1), deep) * _GREY
    red, green, blue, alpha = (np.asarray(band, np.int32) for band in image.convert("RGBA").split())
    colours = red << 16 | green << 8 | blue
    if alpha.min() < alpha.max() or (not alpha.any() and colours.min() == colours.max()):
        return np.where(alpha > alpha.max() / 2, colours, TRANSPARENT)
    if image.mode == "P" and colours.min() == colours.max() and len(image.getcolors() or ()) > 1:
        return np.asarray(image, np.int32) * _GREY  # the palette was left blank
    return colours


def _rim(shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = (max(1, side // 10) for side in shape)
    near_edge = np.ones(shape, bool)
    near_edge[rows:-rows, columns:-columns] = False
    return near_edge


def _is_outline(pixels: np.ndarray, figure: np.ndarray, ground: np.ndarray) -> bool:
    """Whether the pixels frame the whole picture, or lie between the ground and the rest of the figure."""
    if pixels[[0, -1]].all() and pixels[:, [0, -1]].all():
        return not pixels[~_rim(pixels.shape)].any()
    rest = figure & ~pixels
    around = cv2.dilate(rest.astype(np.uint8), np.ones((3, 3), np.uint8)).astype(bool) & ~rest
    is_thin = pixels.sum() < 2 * rest.sum()
    return bool(is_thin and (around & ground).sum() < 0.1 * (around & pixels).sum())
