"""Keeps up with the object from frame to frame, and looks through the backbone only when it has changed.

Look-alikes in the window are watched too, and each look is shared out among all of them, as in Mayer et
al., Learning Target Candidate Association to Keep Track of What Not to Track.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from coloc.core.boxes import area, centre, iou, shared_area, side, suppress_overlaps
from coloc.pursuit.body import CERTAIN, CLEAR_SCORE, HABIT, Body, colours_in, moved_to
from coloc.pursuit.quarry import Quarry
from coloc.pursuit.window import WINDOW_PATCHES, ZoomedWindow

LONGEST_GLIDE, LONGEST_GLIDE_IN_COMPANY = 6, 2
UNCHANGED, RECOGNISED = 0.85, 0.55
"""Correlations of the template: no look is needed, and none is needed soon after one."""
SLIPS = (0.2, 0.12, 0.07)
"""Soon is one frame more for each of these that the object's slip is under."""
FAINTEST, RIVAL_SCORE, LEARNING_SCORE, DOUBTFUL_SCORE = 0.12, 0.25, 0.3, 0.33
MOST_BOXES, SAME_THING = 6, 0.35
SERIOUS, OVERLAPPING = 0.55, 0.08
"""A look-alike's score, as a share of the object's, and its IoU with it."""
SCORE_WEIGHT = 2.5
MISSING, RIVAL_MISSING, JUMPING, EASY = 4.0, 2.0, 1.5, 1.5
"""Costs: of giving the object no box, and a look-alike none; the most for a far box, and for a sure one."""
DITHER = 0.15
"""In the object's sides: about half a patch."""
WIDER, JUMP_LEEWAY = 2.2, 1.5
PATIENCE, RIVAL_PATIENCE = 30, 4
"""Frames out of sight until the object is lost, and looks until a look-alike is forgotten."""
HIDDEN_SCORE = 0.28


@dataclass(frozen=True, eq=False)
class _Look:
    window: ZoomedWindow
    boxes: np.ndarray
    scores: np.ndarray
    colours: np.ndarray
    shares: np.ndarray
    """The index of the object's box and then each rival's; past the last box for none."""
    cost: float
    """Of the object's."""


class Chase:
    """`boxes` and `scores` have an entry for each frame so far. A later look revises the last few."""

    def __init__(self, quarry: Quarry, picture: np.ndarray, box: np.ndarray, score: float) -> None:
        self.body, self.boxes, self.scores = Body(picture, box, score), [box], [score]
        self._quarry, self._size = quarry, np.array(picture.shape[1::-1])
        self._rivals: list[Body] = []
        self._random = np.random.default_rng(0)
        self._usual_score = self._recent_score = CLEAR_SCORE
        self._since_look = LONGEST_GLIDE

    @property
    def is_lost(self) -> bool:
        box = self.body.box
        at_border = area(box.clip(0, np.tile(self._size, 2))) < 0.75 * area(box)
        return self.body.unseen > PATIENCE or (at_border and self.body.misses > 2)

    @property
    def is_doubtful(self) -> bool:
        return self.body.misses > 2 or self._recent_score < DOUBTFUL_SCORE

    @property
    def length(self) -> int:
        """In frames, up to the last one on which the object was seen."""
        return next(length for length in range(len(self.scores), 0, -1) if self.scores[length - 1])

    def see(self, picture: np.ndarray, is_last: bool = False) -> None:
        company = self._company(self.body.box)
        self.body.glide(picture, not company)
        for rival in self._rivals:
            rival.glide(picture, rival not in company)
        self.boxes.append(self.body.box)
        self.scores.append(self.scores[-1] * (self.body.correlation > CERTAIN))
        self._since_look += 1
        if is_last or self._must_look():
            self._since_look = 0
            self._act_on(self._look_for_it(picture), picture)

    def _company(self, box: np.ndarray) -> list[Body]:
        """The look-alikes that overlap `box`, and are enough like the object to be taken for it."""
        serious = (rival for rival in self._rivals if rival.score > SERIOUS * self._usual_score)
        return [rival for rival in serious if iou(rival.box, box) > OVERLAPPING]

    def _must_look(self) -> bool:
        body = self.body
        if self._company(body.box):
            return self._since_look >= LONGEST_GLIDE_IN_COMPANY
        if self._since_look >= LONGEST_GLIDE:
            return True
        if body.misses:
            return body.misses < 3 or self._since_look > 1
        is_early = self._since_look < np.searchsorted(-np.array(SLIPS), -body.slip) + 1
        return body.correlation < (RECOGNISED if is_early else UNCHANGED)

    def _look_for_it(self, picture: np.ndarray) -> _Look:
        """Where it is expected; failing that further round, and then closely at what that shows."""
        lens, expected = self._quarry.lens, self.body.box
        # A window that always has the object in the same place makes the same error each time.
        dither = DITHER * side(expected) * self._random.uniform(-1, 1, 2)
        look = self._look(lens.round(picture, expected + np.tile(dither, 2)), picture)
        if look.cost >= MISSING and (self.body.misses < 2 or self.body.misses % 3 == 0):
            wide = self._look(
                lens.round(picture, expected, WIDER, round(1.7 * WINDOW_PATCHES)), picture, JUMP_LEEWAY
            )
            if wide.cost < MISSING:
                aim = moved_to(expected, centre(wide.boxes[wide.shares[0]]))
                close = self._look(lens.round(picture, aim), picture, JUMP_LEEWAY)
                if close.cost < JUMPING:
                    return close
        return look

    def _look(self, window: ZoomedWindow, picture: np.ndarray, leeway: float = 0) -> _Look:
        boxes, scores = self._quarry.find(window)
        colours = colours_in(picture, boxes)
        own = self.body.costs(boxes, colours, leeway)
        # Of several boxes round the object, the one that fits its past is kept.
        merits = scores * np.where(iou(boxes, self.body.box) > 0.2, np.exp(-own / 2), 1)
        kept = suppress_overlaps(boxes, merits, SAME_THING, MOST_BOXES)
        kept = kept[scores[kept] > FAINTEST]
        boxes, scores, colours = boxes[kept], scores[kept], colours[kept]

        own = own[kept] + SCORE_WEIGHT * np.log(self._usual_score / scores).clip(-0.1)
        missing = [MISSING, *(RIVAL_MISSING * min((rival.meetings + 1) / 3, 1) for rival in self._rivals)]
        costs = np.array([own, *(rival.costs(boxes, colours) for rival in self._rivals)])
        costs = np.hstack([costs, np.where(np.eye(len(missing)), missing, np.inf)])
        _, shares = linear_sum_assignment(costs)
        return _Look(window, boxes, scores, colours, shares, float(costs[0, shares[0]]))

    def _act_on(self, look: _Look, picture: np.ndarray) -> None:
        company = self._company(self.body.box)
        for rival, share in zip(self._rivals, look.shares[1:], strict=True):
            if share < len(look.boxes):
                rival.meet(
                    picture, look.boxes[share], look.colours[share], look.scores[share], rival not in company
                )
            else:
                rival.misses += 1
        self._rivals = [
            rival for rival in self._rivals if rival.misses < RIVAL_PATIENCE * (2 if rival in company else 1)
        ]
        if (own := look.shares[0]) >= len(look.boxes):
            self.body.misses += 1
            return

        box, score = look.boxes[own], float(look.scores[own])
        is_apart = shared_area(look.boxes, box) < 0.3 * np.minimum(area(look.boxes), area(box))
        for at in np.setdiff1d(np.flatnonzero(is_apart & (look.scores > RIVAL_SCORE)), look.shares):
            self._rivals.append(Body(picture, look.boxes[at], look.scores[at]))
        is_alone = not self._company(box)
        unseen, was_hidden = self.body.unseen, self.body.misses > 0
        self.body.meet(picture, box, look.colours[own], score, is_alone)
        self._revise(unseen, score, was_hidden)
        self._recent_score += 0.3 * (score - self._recent_score)
        self._usual_score = max(self._usual_score + HABIT * (score - self._usual_score), 0.45)
        if is_alone and score > LEARNING_SCORE and look.cost < EASY:
            self._quarry.learn(look.window, self.body.box)

    def _revise(self, frames: int, score: float, was_hidden: bool) -> None:
        """Spread what the glide missed the object by over the frames since the last look that found it."""
        along = np.arange(1, frames + 1) / frames
        self.boxes[-frames:] = self.boxes[-frames:] + along[:, None] * (self.body.box - self.boxes[-1])
        scores = np.interp(along, (0, 1), (self.scores[-frames - 1], score))
        if was_hidden:
            scores[:-1] = np.maximum(self.scores[-frames:-1], np.minimum(scores[:-1], HIDDEN_SCORE))
        self.scores[-frames:] = scores
