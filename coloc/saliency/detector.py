"""Learn one direction in feature space along which the run's object stands out.

From the seeds, two steps alternate: put one box on each picture's map, and regress the maps on what those
boxes hold. The single compact box keeps the fit from drifting to whatever is most widespread.
"""

import cv2
import numpy as np

from coloc.features.patches import Patches, coverage, rescaled
from coloc.proposals.components import most_agreed_box
from coloc.saliency.ridge import PatchRidge
from coloc.saliency.sample import Sample
from coloc.saliency.seeds import seed_maps

SEED_SHARE = 0.15
SEED_PENALTY = 60
"""Heavy, so that the first fit keeps what the seeds share and does not learn each by heart."""
PENALTY = 12
ROUNDS = 10
OBJECT_LEVEL = 0.5
BAND_WEIGHT = 0.65
HALO_WEIGHT = 0.3
ATTENTION_WEIGHT = 0.6
MOTION_WEIGHT = 4
CUE_SCENES = 2
"""With this many scenes more than one, attention and motion keep half their weight."""
HINT_SAY = 0.2
"""What the hinted pictures get together, on top of the sample's say of 1."""


def learn_direction(sample: Sample, ridge: PatchRidge) -> np.ndarray:
    hinted = np.array([hint is not None for hint in sample.hints])
    say = sample.say + HINT_SAY * hinted / max(hinted.sum(), 1)
    # In a few scenes the background is shared too, so attention and motion must keep the fit on the object.
    cue_weight = CUE_SCENES / (sample.scenes - 1 + CUE_SCENES)
    anchors = [cue_weight * _anchor(picture) for picture in sample.pictures]

    seeds = [seed >= np.quantile(seed, 1 - SEED_SHARE) for seed in seed_maps(sample, ridge)]
    coefficients = ridge.fit([_against_surroundings(seed) for seed in seeds], say, SEED_PENALTY)
    for _ in range(ROUNDS):
        maps = map(rescaled, ridge.predict(coefficients))
        found = [_target(heat, hint) for heat, hint in zip(maps, sample.hints, strict=True)]
        spread = np.sqrt(say @ [target.var() for target in found] / say.sum()) + 1e-9
        targets = [
            target / spread + (hint is None) * anchor
            for target, hint, anchor in zip(found, sample.hints, anchors, strict=True)
        ]
        coefficients = ridge.fit(targets, say, PENALTY)
    return ridge.axes @ coefficients


def _target(heat: np.ndarray, hint: np.ndarray | None) -> np.ndarray:
    """The warm patches of the picture's one box, weighted by how clear that box is."""
    if hint is not None:
        inside = coverage(hint, heat.shape)
        warm = _warm(heat / (np.max(heat * inside) + 1e-6))
        return HINT_CLARITY * _standardised(_against_surroundings(inside * (HB + (1 - HB) * warm)))
    box, clarity = most_agreed_box(heat)
    return clarity * _standardised(_against_surroundings(coverage(box, heat.shape) * _warm(heat)))

HB = 0.5
HINT_CLARITY = 0.6

def _warm(heat: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(16 * (OBJECT_LEVEL - heat)))


def _against_surroundings(mask: np.ndarray) -> np.ndarray:
    """Counts against the patches level with the object and round it: a shoreline, or a small object's halo."""
    mask = mask.astype(np.float32)
    mask -= BAND_WEIGHT * mask.mean(axis=1, keepdims=True)
    return mask - HALO_WEIGHT * cv2.GaussianBlur(mask, (0, 0), 3)


def _anchor(picture: Patches) -> np.ndarray:
    return ATTENTION_WEIGHT * _standardised(picture.attention) + MOTION_WEIGHT * picture.motion


def _standardised(values: np.ndarray) -> np.ndarray:
    """So that a small object teaches nearly as much as a large one."""
    return values / (values.std() + 0.05)
