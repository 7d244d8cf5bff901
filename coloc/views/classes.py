"""The classes and identities of a run that looked for every instance: their colours and their counts."""

import colorsys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coloc.core.detections import Detections
from coloc.core.track import Tally, Track, tally_of

Colour = tuple[int, int, int]

GREEN: Colour = (60, 230, 90)
# All are light, for dark letters and a dark rim. None is amber, which the report keeps for hints.
_COLOURS = (
    GREEN,
    (255, 95, 225),
    (60, 205, 255),
    (255, 245, 70),
    (255, 90, 80),
    (255, 255, 255),
    (160, 140, 255),
    (20, 175, 160),
)
_GOLDEN_RATIO = 0.618034
_LUMA, _LEAST_LUMA = (0.299, 0.587, 0.114), 135


class ClassCount(NamedTuple):
    name: str
    boxes: int
    number: int
    """Its place among the run's class names, from 0."""

    @property
    def css_colour(self) -> str:
        return class_css(self.number)


def class_colour(number: int) -> Colour:
    if number < len(_COLOURS):
        return _COLOURS[number]
    red, green, blue = colorsys.hsv_to_rgb(number * _GOLDEN_RATIO % 1, 0.35 + 0.2 * (number % 3), 255)
    return round(red), round(green), round(blue)


def class_css(number: int) -> str:
    return "#" + bytes(class_colour(number)).hex()


def identity_colour(identity: int) -> Colour:
    """Objects that are seen together have near numbers, and those get distant hues."""
    colour = np.array(colorsys.hsv_to_rgb(identity * _GOLDEN_RATIO % 1, (1, 0.75, 0.5)[identity % 3], 255))
    luma = colour @ _LUMA
    red, green, blue = colour + (255 - colour) * max(_LEAST_LUMA - luma, 0) / (255 - luma)
    return round(red), round(green), round(blue)


def count_classes(found: Iterable[Detections]) -> list[ClassCount]:
    """Of Detections that share their class names. A class with no box is listed too."""
    return _boxes_by_class([Tally.of(part) for part in found])


def run_classes(tracks: Iterable[Track]) -> list[ClassCount]:
    """Over every photo and frame. A one-box run has none."""
    return _boxes_by_class([tally for track in tracks if (tally := tally_of(track))])


def certainty(track: Track, frame: int) -> float:
    """A picture's score or, of several instances, their mean: the best one says little about the rest."""
    if track.instances is None or not track.present[frame]:
        return float(track.scores[frame])
    return round(float(track.detections(frame).scores.mean()), 4)


def _boxes_by_class(tallies: list[Tally]) -> list[ClassCount]:
    if not tallies:
        return []
    counts = np.sum([tally.boxes for tally in tallies], axis=0)
    return [ClassCount(name, int(counts[at]), at) for at, name in enumerate(tallies[0].class_names)]
