"""A first guess at the object: what draws attention or moves, and is found in the other scenes too."""

from collections.abc import Sequence

import numpy as np

from coloc.features.patches import coverage, rescaled, unit_length
from coloc.saliency.ridge import PatchRidge
from coloc.saliency.sample import Sample

THEME_WEIGHT = 1.5
THEME_SCENES = 4
"""With this many scenes more than one, the theme gets half its weight."""
MATCH_ROUNDS = 2
MATCH_SHARPNESS = 7
HINT_SHARPNESS = 10
MATCHED_PICTURES = 32
MATCHED_PATCHES = 16


def seed_maps(sample: Sample, ridge: PatchRidge) -> list[np.ndarray]:
    # The mean class token says what the run is about, once enough scenes cancel one another's settings.
    theme = (sample.say @ sample.summaries).astype(np.float32)
    trust = (sample.scenes - 1) / (sample.scenes - 1 + THEME_SCENES)
    cues = [
        rescaled(picture.attention + picture.motion + trust * THEME_WEIGHT * picture.response(theme))
        for picture in sample.pictures
    ]
    directions = [unit_length(coordinates) for coordinates in ridge.coordinates]
    if any(hint is not None for hint in sample.hints):
        cues = _gated(cues, HINT_SHARPNESS * _likeness_to_hints(sample, directions))
    seeds = cues
    for _ in range(MATCH_ROUNDS):
        seeds = _gated(cues, MATCH_SHARPNESS * _commonness(sample, directions, seeds))
    return seeds


def _commonness(sample: Sample, directions: Sequence[np.ndarray], seeds: Sequence[np.ndarray]) -> np.ndarray:
    """For every patch in turn: its cosine with the nearest seed of another scene, averaged over the scenes."""
    matched = np.arange(0, len(seeds), -(-len(seeds) // MATCHED_PICTURES))
    strongest = [np.argsort(-seeds[index], axis=None)[: 3 * MATCHED_PATCHES : 3] for index in matched]
    prototypes = np.stack([directions[index][top] for index, top in zip(matched, strongest, strict=True)], 1)
    weights = sample.apart[:, matched] * sample.say[matched] * sample.scenes
    weights /= weights.sum(axis=1, keepdims=True) + 0.3  # A single scene has nothing to be compared with.
    flat = prototypes.reshape(-1, prototypes.shape[-1])
    return np.concatenate(
        [
            weight @ (flat @ patches.T).reshape(MATCHED_PATCHES, len(matched), -1).max(axis=0).clip(0)
            for weight, patches in zip(weights, directions, strict=True)
        ]
    )


def _likeness_to_hints(sample: Sample, directions: Sequence[np.ndarray]) -> np.ndarray:
    """For every patch in turn: how much more it resembles what the hinted boxes hold than what they leave out."""
    contrasts = []
    for picture, hint, patches in zip(sample.pictures, sample.hints, directions, strict=True):
        if hint is not None:
            inside = coverage(hint, picture.shape)
            held, left = (unit_length((part * picture.attention).ravel() @ patches) for part in (inside, 1 - inside))
            contrasts.append(held - LEFT * left)
    return np.concatenate(directions) @ np.mean(contrasts, axis=0)

LEFT = 0.5

def _gated(cues: Sequence[np.ndarray], evidence: np.ndarray) -> list[np.ndarray]:
    """Each cue, lowered wherever the evidence is below its picture's best."""
    parts = np.split(evidence, np.cumsum([cue.size for cue in cues])[:-1])
    return [cue * np.exp(part - part.max()).reshape(cue.shape) for cue, part in zip(cues, parts, strict=True)]
