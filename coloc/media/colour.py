"""From whatever a picture file stores (CMYK, palettes, alpha, deep samples, profiles) to 8-bit sRGB."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from coloc.media.hdr import HDR_TRANSFERS, tone_map


def to_srgb(image: Image.Image) -> np.ndarray:
    """The picture as a (height, width, 3) uint8 array, which may be read-only."""
    info = image.info
    if image.mode.startswith(("I", "F")):
        image = Image.fromarray(to_8_bits(np.asarray(image)))
    elif image.has_transparency_data:
        image = _flatten(image.convert("RGBA"))
    elif image.mode not in ("RGB", "CMYK", "L"):
        image = image.convert("RGB")

    transfer = info.get("nclx_profile", {}).get("transfer_characteristics")
    if transfer in HDR_TRANSFERS:
        return tone_map(np.asarray(image.convert("RGB")), transfer)
    profile = info.get("icc_profile")
    if isinstance(profile, bytes) and (transform := _profile_transform(profile, image.mode)):
        image = transform.apply(image)
    return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def to_8_bits(samples: np.ndarray) -> np.ndarray:
    """Scale deep samples by the range that they evidently use.

    Floats run to 1 (highlights a little over), and sensors often put 10 or 12 bits in a 16-bit file.
    """
    whites = (255, 1023, 4095, 65535)
    values = np.nan_to_num(samples.astype(np.float32), copy=False, posinf=0, neginf=0)
    if values.min() < -0.1 * values.max():
        values -= values.min()
    top = float(values.max())
    is_unit = samples.dtype.kind == "f" and top <= 4
    values *= 255 / (1 if is_unit else next((white for white in whites if top <= white), top))
    return np.rint(values, out=values).clip(0, 255, out=values).astype(np.uint8)


def _flatten(image: Image.Image) -> Image.Image:
    """Lay the picture on white, or on black if it would vanish on white."""
    alpha = image.getchannel("A")
    shades = image.convert("L").histogram(mask=alpha)
    is_white = sum(shades[235:]) > 0.98 * sum(shades)
    ground = Image.new("RGB", image.size, "black" if is_white else "white")
    ground.paste(image, mask=alpha)
    return ground


@lru_cache(maxsize=16)
def _profile_transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None where the profile is sRGB already, is damaged, or does not fit the pixels."""
    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if mode == "L" or "srgb" in (embedded.profile.profile_description or "").lower():
            return None
        # Without its one-pixel cache, a transform may be shared between threads.
        flags = ImageCms.Flags.NOCACHE
        return ImageCms.buildTransform(embedded, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags)
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None
