"""Photos and animations, through Pillow."""

import itertools
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import cv2
import numpy as np
from PIL import ExifTags, Image, TiffImagePlugin, UnidentifiedImageError

from coloc.media.colour import to_8_bits, to_srgb
from coloc.media.frame import Frame, Orientation, Size, Timing, shrunk
from coloc.media.limits import MAX_PIXELS, check_size, over_limit
from coloc.media.signatures import HEAD_BYTES, picture_format
from coloc.media.source import UnreadableMedia, reading_errors

# Pillow's own guard would refuse a 200-megapixel photo; ours takes its place.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS["photo"])
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.(Tiff|Jpeg)ImagePlugin")  # odd EXIF
logging.getLogger("tifffile").addHandler(logging.NullHandler())  # damage is reported once, by name

_MILLISECOND = Fraction(1, 1000)
_RAW = "camera RAW files are not read; export it as JPEG or TIFF"


class PhotoFrame(Frame):
    """Holds decoded pixels, which for a JPEG may be at a half, a quarter or an eighth of the full size."""

    def __init__(self, image: Image.Image, path: Path, index: int, timing: Timing | None, side: int | None):
        size = image.size
        if side is not None and image.format in ("JPEG", "MPO"):
            image.draft(None, shrunk(size, side))
        image.load()
        if image.format == "TIFF":  # Pillow turns these upright as it loads them
            size = image.size
        super().__init__(index, timing, size, _exif_orientation(image))
        self._path = path
        self._decoded = to_srgb(image)

    def _pixels(self, size: Size, grey: bool) -> np.ndarray:
        picture = self._decoded
        if size[0] > picture.shape[1] or size[1] > picture.shape[0]:
            with open_picture(self._path) as image:
                image.draft(None, size)
                picture = to_srgb(image)
        if grey:
            picture = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
        return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)


def read_photo(path: Path, side: int, warn: Callable[[str], None], index: int = 0) -> Frame:
    """Decode now, so that damage shows now, at a size that serves requests up to `side` pixels."""
    with open_picture(path) as image:
        if isinstance(image, TiffImagePlugin.TiffImageFile) and image.is_animated:
            warn("the TIFF has several pages, and only the first is read")
        return PhotoFrame(image, path, index, None, side)


def read_animation(path: Path, warn: Callable[[str], None]) -> Iterator[Frame]:
    with open_picture(path) as image:
        has_poster = bool(image.info.get("default_image"))  # an APNG's stand-in, which players never show
        start = 0
        for index in itertools.count():
            try:
                image.seek(index + has_poster)
                image.load()
            except EOFError:
                return
            except (OSError, ValueError, SyntaxError, IndexError):
                if index == 0:
                    raise
                warn(f"the file is cut short or damaged; {index} frames were read")
                return
            delay = round(image.info.get("duration") or 0)
            duration = delay if delay > 10 else 100  # as browsers play it
            yield PhotoFrame(image, path, index, Timing(start, duration, _MILLISECOND), None)
            start += duration


def is_animation(image: Image.Image) -> bool:
    """The further pictures of an MPO, a HEIF or a TIFF are other views or pages, not frames."""
    return image.format in ("GIF", "PNG", "WEBP", "AVIF") and getattr(image, "is_animated", False)


@contextmanager
def open_picture(path: Path) -> Iterator[Image.Image]:
    """Read and check the header. A decoding error inside the block becomes UnreadableMedia."""
    with reading_errors("the picture is damaged or cut short"), path.open("rb") as file:
        try:
            with _open_as(picture_format(file.read(HEAD_BYTES)), file) as image:
                check_size("photo", *image.size)
                if is_animation(image):
                    check_size("video frame", *image.size)
                yield image
        except Image.DecompressionBombError as error:
            raise over_limit("photo") from error


def _open_as(format_name: str | None, file: BinaryIO) -> Image.Image:
    if format_name is None:
        raise UnreadableMedia("it is not a picture in a format that coloc reads")
    if format_name == "RAW":
        raise UnreadableMedia(_RAW)
    if format_name == "JXL":
        raise UnreadableMedia("JPEG XL is not read; save it as JPEG or PNG")
    if format_name == "HEIF":
        import pillow_heif

        pillow_heif.register_heif_opener()
    return _open_tiff(file) if format_name == "TIFF" else Image.open(file, formats=[format_name])


def _open_tiff(file: BinaryIO) -> Image.Image:
    try:
        image = Image.open(file, formats=["TIFF"])
    except UnidentifiedImageError:
        return _open_deep_tiff(file)
    # A RAW file is a TIFF whose first picture is only a thumbnail.
    tags = image.getexif()
    if ExifTags.Base.DNGVersion in tags or tags.get(ExifTags.Base.NewSubfileType, 0) & 1:
        raise UnreadableMedia(_RAW)
    return image


def _open_deep_tiff(file: BinaryIO) -> Image.Image:
    """Pillow has no mode for colour in floats or 32 bits."""
    import tifffile

    file.seek(0)
    with tifffile.TiffFile(file, name="picture") as tiff:
        page = tiff.pages.first
        check_size("photo", page.imagewidth, page.imagelength)
        if page.photometric not in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.RGB):
            raise UnreadableMedia(_RAW)
        if page.samplesperpixel > 4 or page.imagedepth > 1:
            raise UnreadableMedia("a TIFF with more than four channels is not read; save it as RGB")
        samples = page.asarray()
        if page.axes.startswith("S"):
            samples = np.moveaxis(samples, 0, -1)
        orientation = Orientation.from_exif(page.tags.valueof("Orientation"))
    return Image.fromarray(orientation.turn(to_8_bits(samples)))


def _exif_orientation(image: Image.Image) -> Orientation:
    try:
        return Orientation.from_exif(image.getexif().get(ExifTags.Base.Orientation))
    except Exception:  # viewers show a picture with damaged EXIF as it is stored
        return Orientation()
