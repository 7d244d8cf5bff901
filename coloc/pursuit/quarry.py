"""What is known of the pursued object: a map that picks it out, and a head that boxes it.

The map is the ridge regression (4.6) from a window's patches to the object's middle. It goes on learning,
as in Bhat et al., Learning Discriminative Model Prediction for Tracking. The head is tuned once.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve

from coloc.core.boxes import area
from coloc.detection.cues import Cues, centred
from coloc.detection.grids import bells, in_patches, mirrored_boxes, pooled
from coloc.detection.network import Weights, shipped_weights
from coloc.detection.proposing import merged_votes, votes_of
from coloc.features.dinov2 import Backbone
from coloc.features.patches import coverage
from coloc.learning.classes import HEIGHT
from coloc.learning.tuning import WINDOWS_A_STEP, averaged, tune_on
from coloc.learning.windows import TrainingWindow
from coloc.pursuit.rehearsal import Rehearsal, rehearse
from coloc.pursuit.window import Lens, ZoomedWindow
from coloc.runtime.threads import side_by_side

REHEARSALS, FEWEST_A_HINT = 10, 5
STEPS = 30
"""For each of two heads, with one hint."""
UNTUNED = 0.25
"""The shipped head's share in the weights, so that one picture's quirks are not learned (Wortsman et al.,
Robust Fine-Tuning of Zero-Shot Models)."""
PENALTY, ON_THE_OBJECT = 0.9, 3
"""The ridge's penalty, and the weight of the object's middle beside a patch of background."""
HINTS_SHARE, LEARNING_RATE = 0.4, 0.06
"""What the hints keep of the map for ever, and what one window takes of the rest."""
RIM = (0.3, -0.2)
"""How far a box's rim reaches beyond its edges, in the box's sides: at the outside, and at the inside."""
MOST_VOTES, MOST_BOXES = 60, 10


class Quarry:
    """A shallow copy learns on by itself."""

    def __init__(self, backbone: Backbone, hints: Sequence[tuple[np.ndarray, np.ndarray]]) -> None:
        """Each hint is a picture and the box in it."""
        self.lens = Lens.for_box(backbone, hints[0][1])
        count = max(REHEARSALS // len(hints), FEWEST_A_HINT)
        jobs = [(*hint, number, count) for hint in hints for number in range(count)]
        rehearsals = side_by_side(lambda job: rehearse(self.lens, *job), jobs)
        self._of_hints = self._lately = np.mean(
            [_moments(each.window, each.boxes) for each in rehearsals if len(each.boxes) < 2], axis=0
        )
        self._direction = _fitted(self._of_hints)
        steps = round(STEPS * (len(rehearsals) / REHEARSALS) ** 0.5)
        tuned = averaged(side_by_side(lambda seed: self._tuned(rehearsals, steps, seed), range(2)))
        self._head = {
            name: tuned[name] + UNTUNED * (old - tuned[name]) for name, old in shipped_weights().items()
        }

    def heat(self, window: ZoomedWindow) -> np.ndarray:
        """About 1 on the object, and 0 elsewhere."""
        return HEIGHT * (window.traits @ self._direction)

    def find(self, window: ZoomedWindow) -> tuple[np.ndarray, np.ndarray]:
        """Boxes in the picture, at least one, and their scores. A clear view of the object scores 0.6."""
        heat = self.heat(window)
        boxes, scores = _votes_both_ways(self._head, Cues.of(window.features, heat))
        best = np.argsort(-scores * (area(boxes) > 0), kind="stable")[:MOST_VOTES]
        boxes, scores = (each[:MOST_BOXES] for each in merged_votes(boxes[best], scores[best] + 1e-6))
        warmth = pooled(heat[..., None], in_patches(boxes, window.shape))[:, 0]
        return window.pixels(boxes), np.sqrt(scores * warmth.clip(1e-3, 1))

    def learn(self, window: ZoomedWindow, box: np.ndarray) -> None:
        """Look-alikes are background. The box's rim is left out, or each error in it would feed the next."""
        sides = box[2:] - box[:2]
        whole, core = (window.fractions(box + share * np.concatenate([-sides, sides])) for share in RIM)
        counted = 1 - coverage(whole, window.shape) + coverage(core, window.shape)
        news = _moments(window, window.fractions(box[None]), counted.reshape(-1, 1))
        self._lately = self._lately + LEARNING_RATE * (news - self._lately)
        self._direction = _fitted(HINTS_SHARE * self._of_hints + (1 - HINTS_SHARE) * self._lately)

    def _tuned(self, rehearsals: Sequence[Rehearsal], steps: int, seed: int) -> Weights:
        random = np.random.default_rng(seed)
        lessons = [
            TrainingWindow(
                centred(each.window.features),
                self.heat(each.window),
                np.ones(each.window.shape, np.float32),
                in_patches(each.boxes, each.window.shape),
                np.ones(len(each.boxes)),
            )
            for each in rehearsals
        ]
        order = random.permutation(steps * WINDOWS_A_STEP) % len(lessons)
        return tune_on(shipped_weights(), [lessons[at] for at in order], random)


def _votes_both_ways(head: Weights, cues: Cues) -> tuple[np.ndarray, np.ndarray]:
    """Averaged with those on the mirror image, which costs little beside the backbone."""
    (boxes, scores), (others, other_scores) = votes_of(head, cues), votes_of(head, cues.mirrored())
    twin = np.arange(len(boxes)).reshape(cues.shape)[:, ::-1].ravel()
    return (boxes + mirrored_boxes(others[twin], 1)) / 2, np.sqrt(scores * other_scores[twin])


def _moments(window: ZoomedWindow, boxes: np.ndarray, counted: np.ndarray | int = 1) -> np.ndarray:
    """The weighted products of the traits with themselves and, in the last column, with the target."""
    target = np.sqrt(bells(in_patches(boxes, window.shape), window.shape).sum(axis=0)).reshape(-1, 1)
    traits = window.traits.reshape(len(target), -1)
    return (traits * (counted * (1 + (ON_THE_OBJECT - 1) * target))).T @ np.hstack([traits, target])


def _fitted(moments: np.ndarray) -> np.ndarray:
    gram = moments[:, :-1] + PENALTY * np.eye(len(moments), dtype=np.float32)
    return solve(gram, moments[:, -1], assume_a="pos", check_finite=False)
