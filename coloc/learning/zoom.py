"""How closely to look: by the size of the user's boxes, or of the objects that a few pictures show."""

from collections.abc import Sequence

import numpy as np

from coloc.core.boxes import side
from coloc.core.candidates import Keyframe
from coloc.core.constants import MOST_ZOOM
from coloc.features.network.parameters import PATCH
from coloc.features.tiles import zoomed_grid
from coloc.learning.classes import Ordinary
from coloc.learning.kinds import CONVINCING, Objects, find_kinds
from coloc.learning.pictures import Pyramids, Zoomable
from coloc.learning.scenery import Scenery

ZOOMS = (1, 2, 3, 4, 8, MOST_ZOOM)
ENOUGH_PATCHES = 2.4
"""The side that three quarters of each class's boxes should have."""
AMPLE_PATCHES, CHEAP_ZOOM = 2.8, 3
"""Up to this zoom a closer look costs little, so more is asked for."""
MOST_ENLARGED = 2.2
"""Enlarging a picture by more shows the backbone nothing new."""
PROBES = {2: 8, 4: 4, 8: 2}
"""How many pictures are tried at each zoom."""
FAINT = 0.33
"""As a share of the typical score. Objects that are too small to be seen well score low, and must count."""
FAR_SMALLER = 0.4
"""As a share of the side that three quarters of the sure boxes have."""


def zoom_for_labels(keyframes: Sequence[Keyframe], closeups: Zoomable) -> int:
    """That of the class with the smallest boxes."""
    labelled = [(each, each.label) for each in keyframes if each.label and len(each.label.boxes)]
    boxes = np.vstack([label.boxes for _, label in labelled])
    names = np.array([name for _, label in labelled for name in label.class_names])
    pictures = [keyframe for keyframe, _ in labelled]
    return max(zoom_for_boxes(boxes[names == name], pictures, closeups) for name in set(names))


def zoom_for_boxes(boxes: np.ndarray, keyframes: Sequence[Keyframe], closeups: Zoomable) -> int:
    return _enough(side(boxes), _largest(keyframes, closeups))


def telling_boxes(sure: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
    """Those to zoom by. Instances that are too small to be seen well are among the doubtful.

    Their sizes run on from the sure ones'. Far smaller boxes are rather another thing with a like look.
    """
    return np.vstack([sure, doubtful[side(doubtful) > FAR_SMALLER * np.quantile(side(sure), 0.25)]])


def zoom_for_objects(keyframes: Sequence[Keyframe], closeups: Zoomable) -> int:
    """Look closer until the best kind is large enough. One look at least is closer than the whole picture."""
    size, wanted = _largest(keyframes, closeups), 1
    for zoom in [each for each in _useful(size) if each in PROBES]:
        probes = [
            keyframes[at] for at in np.unique(np.linspace(0, len(keyframes) - 1, PROBES[zoom]).astype(int))
        ]
        closeups.prepare(probes, zoom)
        pyramids = Pyramids(closeups, zoom)
        objects = Objects.find(probes, pyramids, Scenery(probes, pyramids))
        kinds = find_kinds(objects, Ordinary.of(map(pyramids, probes)))
        if kinds:
            wanted = _enough(
                side(kinds[0].objects.boxes[kinds[0].scores > FAINT * kinds[0].typical_score]), size
            )
            if wanted <= 2 * zoom and kinds[0].typical_score > CONVINCING:
                break
    return wanted


def _enough(sides: np.ndarray, size: np.ndarray) -> int:
    """The least zoom for boxes with these sides, in fractions, in a picture of this width and height."""
    small, zooms = np.quantile(sides, 0.25), _useful(size)
    patches = {zoom: np.sqrt(np.prod(zoomed_grid(size[1], size[0], zoom))) for zoom in zooms}
    asked = {zoom: AMPLE_PATCHES if zoom < CHEAP_ZOOM else ENOUGH_PATCHES for zoom in zooms}
    return next((zoom for zoom in zooms if small * patches[zoom] >= asked[zoom]), zooms[-1])


def _useful(size: np.ndarray) -> list[int]:
    widths = {zoom: PATCH * zoomed_grid(size[1], size[0], zoom)[1] for zoom in ZOOMS}
    return [zoom for zoom in ZOOMS if zoom == 1 or widths[zoom] <= MOST_ENLARGED * size[0]]


def _largest(keyframes: Sequence[Keyframe], closeups: Zoomable) -> np.ndarray:
    return max(map(closeups.size, keyframes), key=np.prod)
