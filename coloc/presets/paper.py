"""The thesis's front end (section 4.1): objectness boxes, a saliency prior and SIFT bags of words.

docs/paper-preset.md lists the departures. The largest is that motion has a say in a video's boxes.
"""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from coloc.core.candidates import Candidates, Description, Keyframe
from coloc.joint.model import ModelSettings
from coloc.paper import sift
from coloc.paper.motion import motion_log_odds
from coloc.paper.objectness import WINDOWS, best_windows, window_log_odds
from coloc.paper.prior import Prior
from coloc.paper.saliency_filters import saliency_map
from coloc.presets.base import Preset

COLOUR_SIDE = 144
GREY_SIDE = 240
"""Objectness and saliency see the picture squeezed into a square of the first side, SIFT of the second."""
CODEBOOK_PICTURES = 200

PHOTO_POWER = 0.15
"""Of a photo's prior: it lets appearance overrule it, under the thesis's lambda. A video's prior keeps its
strength, or the temporal term would choose any box that stays as it is."""
OBJECTNESS_WEIGHT = 0.1
"""Of the log-odds in a photo's prior. It keeps the model off poor windows that resemble one another."""
EVEN_ODDS, ODDS_SLOPE = 3.5, 0.38
"""The logistic regression of a photo's box being right on its log-odds, which gives its score."""


class PaperPreset(Preset):
    """Needs no network and no weights. See `coloc.presets.base.Preset`."""

    cache_key = "paper-7"
    longest_side = 320
    # At the usual pruning a box could not double between keyframes, as an approaching car does.
    model = ModelSettings(kernel="chi2", ridge=1.0, prune=0.25)

    def prepare(self) -> None:
        """Import what `describe` needs now: two threads that import parts of scipy at once can deadlock."""
        from skimage.segmentation import felzenszwalb, slic  # noqa: F401

    def describe(self, picture: np.ndarray) -> Description:
        rgb, lab = colour_squares(picture)
        grey = _squeezed(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), GREY_SIDE)
        log_odds, saliency = window_log_odds(rgb, lab).astype(np.float32), saliency_map(lab)
        windows = best_windows(log_odds, Prior.of(log_odds, saliency).favourite())
        return {
            "log_odds": log_odds,
            "saliency": saliency,
            "windows": windows,
            "sift": sift.dense_sift(grey, WINDOWS[windows]),
            "grey": grey,  # for the boxes that motion or a hint may bring later
        }

    def propose(self, keyframes: Sequence[Keyframe]) -> Iterator[Candidates]:
        codebook = sift.learn_codebook(_sample_descriptors(keyframes))
        for keyframe in keyframes:
            description = keyframe.load()
            if keyframe.hinted_box is not None:
                boxes = keyframe.hinted_box[None]
                features = sift.pyramid_histograms(sift.dense_sift(description["grey"], boxes), codebook)
                yield Candidates(boxes, np.ones(1), features, np.ones(1))
            elif "motion" in description:
                yield _in_a_video(description, codebook)
            else:
                yield _in_a_photo(description, codebook)


def colour_squares(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The picture as objectness and saliency see it, in RGB and in Lab."""
    rgb = _squeezed(picture, COLOUR_SIDE)
    return rgb, cv2.cvtColor(rgb / np.float32(255), cv2.COLOR_RGB2Lab)


def _in_a_photo(description: Description, codebook: np.ndarray) -> Candidates:
    log_odds, windows = description["log_odds"], description["windows"]
    boxes, prior = WINDOWS[windows], Prior.of(log_odds, description["saliency"])
    m = prior(boxes) * np.exp(OBJECTNESS_WEIGHT * log_odds[windows])
    features = sift.pyramid_histograms(description["sift"], codebook)
    confidence = 1 / (1 + np.exp(ODDS_SLOPE * (EVEN_ODDS - log_odds[windows])))
    return Candidates(boxes, (m / m.max()) ** PHOTO_POWER, features, confidence)


def _in_a_video(description: Description, codebook: np.ndarray) -> Candidates:
    """A departure: the boxes are chosen afresh, with motion among the cues."""
    log_odds = description["log_odds"] + motion_log_odds(description["motion"])
    prior = Prior.of(log_odds, description["saliency"])
    boxes = WINDOWS[best_windows(log_odds, prior.favourite())]
    m = prior(boxes)
    features = sift.pyramid_histograms(sift.dense_sift(description["grey"], boxes), codebook)
    return Candidates(boxes, m / m.max(), features, prior.support(boxes))


def _sample_descriptors(keyframes: Sequence[Keyframe]) -> np.ndarray:
    """A seeded sample of bounded size, from pictures spread evenly over the run."""
    random = np.random.default_rng(0)
    count = min(len(keyframes), CODEBOOK_PICTURES)
    samples = []
    for index in np.linspace(0, len(keyframes) - 1, count).round().astype(int):
        descriptors = keyframes[index].load()["sift"]
        descriptors = descriptors.reshape(-1, descriptors.shape[-1])
        samples.append(random.permutation(descriptors)[: sift.TRAINING_DESCRIPTORS // count])
    return np.vstack(samples)


def _squeezed(picture: np.ndarray, side: int) -> np.ndarray:
    """One axis at a time: OpenCV averages over areas only where neither axis grows."""
    for size in ((side, len(picture)), (side, side)):
        picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    return picture
