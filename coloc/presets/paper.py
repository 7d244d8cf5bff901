"""The thesis's front end (section 4.1): objectness boxes, a saliency prior and SIFT bags of words."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from coloc.boxes import area
from coloc.candidates import Candidates, Description, Keyframe
from coloc.features import sift
from coloc.model import ModelSettings
from coloc.proposals.objectness import objectness_boxes
from coloc.saliency.filters import saliency_map

WORKING_SIDE = 144
"""Objectness and saliency see the picture squeezed into a square of this side."""
CODEBOOK_PICTURES = 200
SIZE_DECAY = 0.7
PRIOR_POWER = 1.0


class PaperPreset:
    """Needs no network and no weights. See `coloc.presets.base.Preset`."""

    cache_key = "paper-1"
    longest_side = 320
    model = ModelSettings(kernel="chi2")

    def prepare(self) -> None:
        """There is nothing to fetch."""

    def describe(self, picture: np.ndarray) -> Description:
        rgb = cv2.resize(picture, (WORKING_SIDE, WORKING_SIDE), interpolation=cv2.INTER_AREA)
        lab = cv2.cvtColor(rgb / np.float32(255), cv2.COLOR_RGB2Lab)
        boxes, objectness = objectness_boxes(rgb, lab)
        return {
            "boxes": boxes,
            "objectness": objectness,
            "saliency": saliency_map(lab),
            "sift": sift.dense_sift(picture),
        }

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        codebook = sift.learn_codebook(_sample_descriptors(keyframes))
        for keyframe in keyframes:
            description = keyframe.load()
            if keyframe.hint is not None and np.isfinite(keyframe.hint).all():
                boxes, prior, confidence = keyframe.hint[None], np.ones(1), np.ones(1)
            else:
                boxes = description["boxes"]
                prior = saliency_prior(description["saliency"], boxes)
                confidence = 1 / (1 + np.exp(-description["objectness"]))
            words = sift.nearest_words(description["sift"], codebook)
            features = np.stack([sift.pyramid_histogram(words, box) for box in boxes])
            yield Candidates(boxes, prior, features, confidence)


def saliency_prior(saliency: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """The m of (4.3): the mean saliency in each box, weighted by its size. The best box gets 1."""
    pixels = np.rint(boxes * np.tile(saliency.shape[::-1], 2)).astype(int)
    mean = np.array([saliency[y0:y1, x0:x1].mean() for x0, y0, x1, y1 in pixels])
    size = area(boxes)
    # Weighted by size alone, the whole picture would always win.
    weighted = (mean + 1e-3) * size * np.exp(-SIZE_DECAY * size)
    return (weighted / weighted.max()) ** PRIOR_POWER


def _sample_descriptors(keyframes: Sequence[Keyframe]) -> np.ndarray:
    """A seeded sample of bounded size, from pictures spread evenly over the run."""
    random = np.random.default_rng(0)
    count = min(len(keyframes), CODEBOOK_PICTURES)
    samples = []
    for index in np.linspace(0, len(keyframes) - 1, count).round().astype(int):
        descriptors = np.concatenate(keyframes[index].load()["sift"])
        samples.append(random.permutation(descriptors)[: sift.TRAINING_DESCRIPTORS // count])
    return np.vstack(samples)
