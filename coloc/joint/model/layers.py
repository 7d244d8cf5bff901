"""The model's variables: a layer for each keyframe, holding its boxes and then its "no box"."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coloc.core.boxes import iou
from coloc.core.candidates import Candidates, Keyframe
from coloc.core.errors import InputError
from coloc.joint.model.row_store import RowStore

NO_BOX = -1


@dataclass(frozen=True, eq=False)
class Layers:
    """Parallel arrays over the keyframes, and over the variables, which are numbered through all layers."""

    sizes: np.ndarray
    """Per keyframe: how many variables it has."""
    weight: np.ndarray
    """Per keyframe: how much it counts in every term. The mean is 1."""
    presence: np.ndarray
    """Per keyframe: the preset's chance that the object is in it."""
    hinted: np.ndarray
    """Per keyframe: whether the user gave its box."""

    candidate: np.ndarray
    """Per variable: the index into its keyframe's Candidates, or NO_BOX."""
    boxes: np.ndarray
    """Per variable; NaN for "no box"."""
    prior: np.ndarray
    """Per variable; 1 for "no box"."""

    @cached_property
    def starts(self) -> np.ndarray:
        """Per keyframe: its first variable."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def picture(self) -> np.ndarray:
        """Per variable: its keyframe."""
        return np.arange(len(self.sizes), dtype=np.int32).repeat(self.sizes)

    @cached_property
    def is_box(self) -> np.ndarray:
        return self.candidate != NO_BOX

    @cached_property
    def box_counts(self) -> np.ndarray:
        """Per keyframe."""
        return np.bincount(self.picture[self.is_box], minlength=len(self.sizes))

    @cached_property
    def box_shares(self) -> np.ndarray:
        """Per box, leaving out "no box": its part in a mean over the run. They split a picture's weight."""
        picture = self.picture[self.is_box]
        shares = self.weight[picture] / self.box_counts[picture]
        return shares / shares.sum()

    def variables(self, keyframe: int) -> slice:
        return slice(self.starts[keyframe], self.starts[keyframe] + self.sizes[keyframe])

    def sides(self, joined: np.ndarray) -> np.ndarray:
        """Per variable: how many neighbours its keyframe has, if each of `joined` is joined to the next."""
        return np.bincount(np.append(joined, joined + 1), minlength=len(self.sizes))[self.picture]


def gather_layers(
    keyframes: Sequence[Keyframe],
    candidates: Iterable[Candidates],
    features: RowStore,
    always: bool,
    balance: float,
) -> Layers:
    """Pass over the candidates once, and append the features of the boxes that stay to `features`."""
    if not keyframes:
        raise InputError("There is no keyframe to choose a box for; give at least one photo or video.")
    indices, boxes, priors, presence = [], [], [], []
    for keyframe, proposed in zip(keyframes, candidates, strict=True):
        _check(keyframe, proposed)
        options = _options(keyframe, proposed, always)
        is_box = options != NO_BOX
        indices.append(options)
        boxes.append(np.where(is_box[:, None], proposed.boxes[options], np.nan))
        priors.append(np.where(is_box, proposed.prior[options], 1.0))
        presence.append(proposed.presence)
        features.append(proposed.features[options[is_box]])
    shows_a_box = np.array([options[0] != NO_BOX for options in indices])
    return Layers(
        sizes=np.array([len(options) for options in indices]),
        weight=_weights(keyframes, shows_a_box, balance),
        presence=np.array(presence, float),
        hinted=shows_a_box & [keyframe.label is not None for keyframe in keyframes],
        candidate=np.concatenate(indices, dtype=np.int32),
        boxes=np.concatenate(boxes, dtype=float),
        prior=np.concatenate(priors, dtype=float),
    )


def _options(keyframe: Keyframe, proposed: Candidates, always: bool) -> np.ndarray:
    """What may be chosen for a keyframe. A hint is a constraint, and overrules everything else."""
    if keyframe.hinted_box is not None:
        return np.array([iou(proposed.boxes, keyframe.hinted_box).argmax()])
    if keyframe.label is not None:
        return np.array([NO_BOX])
    every_box = np.arange(len(proposed.boxes))
    if always:
        return every_box
    return np.array([NO_BOX]) if keyframe.blank else np.append(every_box, NO_BOX)


def _weights(keyframes: Sequence[Keyframe], shows_a_box: np.ndarray, balance: float) -> np.ndarray:
    """A source's shots share its weight, and a shot's keyframes share the shot's.

    So neither a long file nor a long shot within a file decides alone what is common.
    """
    source, shot = np.array([(keyframe.source, keyframe.shot) for keyframe in keyframes]).T
    _, first, shot = np.unique(shot, return_index=True, return_inverse=True)
    in_shot = np.bincount(shot, shows_a_box)
    in_source = np.bincount(source[first], in_shot > 0)
    weight = (np.maximum(in_shot[shot], 1.0) * np.maximum(in_source[source], 1.0)) ** -balance
    return weight / weight.mean()


def _check(keyframe: Keyframe, proposed: Candidates) -> None:
    arrays = proposed.boxes, proposed.prior, proposed.features
    where = f"frame {keyframe.frame} of source {keyframe.source}"
    if len({len(array) for array in arrays}) > 1 or not len(proposed.boxes):
        raise ValueError(
            f"The candidates for {where} need one or more boxes, each with a prior and features."
        )
    if not all(np.isfinite(array).all() for array in (*arrays, proposed.presence)):
        raise ValueError(f"The candidates for {where} hold NaN or infinity.")
