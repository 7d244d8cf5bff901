"""Looks for a lost object in the whole picture. Cheap guesses give leads, and a window checks each."""

from collections.abc import Iterable

import numpy as np

from coloc.core.boxes import centre, iou, side
from coloc.features.patches import PATCHES
from coloc.pursuit.body import Body, colours_in, moved_to
from coloc.pursuit.quarry import Quarry
from coloc.pursuit.template import Template

MOST_LEADS, MOST_FROM_THE_WHOLE = 4, 2
PROMISING, CONVINCING = 0.2, 0.42
STRANGEST = 0.2
TEMPLATE_SIDE = 10


class Search:
    def __init__(self, quarry: Quarry, picture: np.ndarray, box: np.ndarray) -> None:
        """`box` is right in `picture`."""
        self._quarry, self._template = quarry, Template(picture, box, TEMPLATE_SIDE)

    def sightings(
        self, picture: np.ndarray, body: Body, movers: np.ndarray
    ) -> list[tuple[np.ndarray, float]]:
        """Boxes that may be `body`, and their scores, best first."""
        boxes, scores = self._quarry.find(self._quarry.lens.whole(picture, PATCHES))
        seen = boxes[np.argsort(-scores)[:MOST_FROM_THE_WHOLE]]
        # A box cut from patches that are larger than the object says where it is, but not how large.
        is_resolved = side(body.box) ** 2 * PATCHES > 2 * picture[..., 0].size
        places = [self._template.anywhere(picture), *centre(movers), centre(body.box)]
        leads = [box if is_resolved else moved_to(body.box, centre(box)) for box in seen]
        # Only the first few leads are checked, so the best of each kind of guess comes first.
        leads[1:1] = (moved_to(body.box, place) for place in places[:2])
        leads += (moved_to(body.box, place) for place in places[2:])
        checked = [self._checked(picture, lead, body) for lead in _distinct(leads)[:MOST_LEADS]]
        return sorted((each for each in checked if each[1] > CONVINCING), key=lambda each: -each[1])

    def _checked(self, picture: np.ndarray, box: np.ndarray, body: Body) -> tuple[np.ndarray, float]:
        """The best box in a window on the lead, and then in one on that box."""
        for _ in range(2):
            boxes, scores = self._quarry.find(self._quarry.lens.round(picture, box))
            scores = scores * (
                1 - (body.strangeness(colours_in(picture, boxes)) / STRANGEST).clip(0, 2) ** 2 / 4
            )
            lead, box, score = box, boxes[scores.argmax()], float(scores.max())
            if score < PROMISING or iou(lead, box) > 0.6:
                break
        return box, score


def _distinct(boxes: Iterable[np.ndarray]) -> list[np.ndarray]:
    kept: list[np.ndarray] = []
    for box in boxes:
        if all(np.hypot(*(centre(box) - centre(other))) > side(other) for other in kept):
            kept.append(box)
    return kept
