"""Make a tuned head draw its boxes as large as the user's.

Tuning leaves them a few percent too small. A second head that learns from the first one's boxes would shrink
them again, until small objects no longer overlap their true boxes by half.
"""

from collections.abc import Sequence

import numpy as np

from coloc.core.boxes import iou, side
from coloc.detection.choosing import suppress_greedily
from coloc.detection.detector import Detector, find_instances
from coloc.detection.network import Weights
from coloc.learning.pictures import Known, Pyramids
from coloc.learning.sample import every_so_often
from coloc.runtime.threads import side_by_side

MOST_PICTURES = 6
SAME_OBJECT, FAINTEST = 0.35, 0.2
UNSEEN = 1.03
"""Boxes come out smaller still, by this factor, on pictures that the head was not tuned on."""
MOST_GROWTH = 1.15


def sized_head(detector: Detector, known: Sequence[Known], pyramids: Pyramids) -> Weights:
    """Found boxes are no measure, so without any of the user's the head stays as it is."""

    def log_ratios(picture: Known) -> np.ndarray:
        found, _ = find_instances(detector, pyramids(picture.keyframe), suppress_greedily)
        found = found[found.scores > FAINTEST]
        if not len(found):
            return np.empty(0)
        overlaps = iou(picture.boxes[:, None], found.xyxy)
        is_found = overlaps.max(axis=1) > SAME_OBJECT
        return np.log(side(picture.boxes[is_found]) / side(found.xyxy[overlaps.argmax(axis=1)[is_found]]))

    pictures = every_so_often([each for each in known if each.is_given and len(each.boxes)], MOST_PICTURES)
    ratios = np.concatenate([[], *side_by_side(log_ratios, pictures)])
    growth = np.log(UNSEEN) + np.median(ratios) if len(ratios) else 0
    bias = detector._head["output.bias"].copy()
    bias[:4] += np.clip(growth, -np.log(MOST_GROWTH), np.log(MOST_GROWTH))  # the log distances to the edges
    return {**detector._head, "output.bias": bias}
