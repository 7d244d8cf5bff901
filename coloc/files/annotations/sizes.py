"""Annotations that were drawn on a picture of another size than the run's."""

from collections.abc import Sequence

import numpy as np

from coloc.core.errors import InputError
from coloc.core.labels import Box
from coloc.files.annotations.notes import Notes


def fitted(
    boxes: list[Box], drawn_on: Sequence[float] | None, size: np.ndarray, name: str, notes: Notes
) -> list[Box]:
    """The boxes in pixels of a picture of `size`. A change is remarked on under `name`."""
    if not boxes or drawn_on is None or np.abs(size - drawn_on).max() <= 1:
        return boxes
    (width, height), (x, y) = drawn_on, size / drawn_on
    sizes = f"{width:g} x {height:g}, but its picture is {size[0]} x {size[1]}"
    if abs(x / y - 1) > 0.05:
        if abs(width / height * size[0] / size[1] - 1) < 0.05:
            cause = "it was made before the picture was turned upright, or has width and height swapped"
        else:
            cause = "it was made on a cropped or stretched copy, or on another picture"
        raise InputError(
            f"{name} has another shape than its picture: it is for {sizes}. "
            f"Perhaps {cause}; correct it, or label the picture as a viewer shows it"
        )
    if any(x1 > 1.05 * width or y1 > 1.05 * height for _, _, x1, y1 in boxes):
        raise InputError(f"{name} is for {sizes}, and has a box beyond its own size: correct the size")
    notes.remark("Scaled to the size of their pictures", f"{name} (from {width:g} x {height:g})")
    return [(x0 * x, y0 * y, x1 * x, y1 * y) for x0, y0, x1, y1 in boxes]
