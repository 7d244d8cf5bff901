"""The boxes of one picture, as stages hand them to each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from coloc.core.errors import InputError

UNNAMED = "object"
"""The class of a box that nobody has named."""


@dataclass(frozen=True, eq=False, init=False)
class Detections:
    """Parallel arrays over n boxes."""

    xyxy: np.ndarray
    """(n, 4): x0, y0, x1, y1."""
    scores: np.ndarray
    """(n,), 0 to 1."""
    classes: np.ndarray
    """(n,): indices into `class_names`."""
    ids: np.ndarray
    """(n,): the same for one object throughout its source. Unless given, they count from 1."""
    class_names: tuple[str, ...]

    def __init__(
        self,
        xyxy: ArrayLike = (),
        scores: ArrayLike | None = None,
        classes: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        class_names: tuple[str, ...] = (UNNAMED,),
    ) -> None:
        boxes = np.asarray(xyxy, float)
        boxes = boxes if boxes.size else np.empty((0, 4))
        if boxes.ndim != 2 or boxes.shape[1] != 4:
            raise InputError(f"xyxy has the shape {boxes.shape}; it needs a row of x0, y0, x1, y1 a box")
        if not np.isfinite(boxes).all() or (boxes[:, 2:] < boxes[:, :2]).any():
            raise InputError("xyxy must be finite, with no x1 under its x0 and no y1 under its y0")
        vars(self).update(
            xyxy=boxes,
            scores=_column("scores", scores, np.ones(len(boxes)), 1),
            classes=_column("classes", classes, np.zeros(len(boxes), int), len(class_names) - 1),
            ids=_column("ids", ids, np.arange(1, len(boxes) + 1), np.iinfo(int).max),
            class_names=tuple(class_names),
        )

    @classmethod
    def joined(cls, parts: Sequence["Detections"]) -> Self:
        """The boxes of one or more Detections that have the same class names."""
        if len(names := {part.class_names for part in parts}) != 1:
            raise InputError(
                f"parts have the class names {sorted(names)}; give one or more Detections with the same names"
            )
        columns = zip(*((part.xyxy, part.scores, part.classes, part.ids) for part in parts), strict=True)
        xyxy, scores, classes, ids = map(np.concatenate, columns)
        return cls(xyxy, scores, classes, ids, parts[0].class_names)

    def __len__(self) -> int:
        return len(self.xyxy)

    def __getitem__(self, index: Any) -> Self:
        """The boxes that an index, a slice or a mask picks."""
        rows = index if isinstance(index, slice) else np.atleast_1d(np.arange(len(self))[index])
        return type(self)(
            self.xyxy[rows], self.scores[rows], self.classes[rows], self.ids[rows], self.class_names
        )

    def moved(self, scale: ArrayLike, shift: ArrayLike = 0) -> Self:
        """Every corner times `scale`, plus `shift`. Each is one number, or x and y."""
        return replace(self, xyxy=(self.xyxy.reshape(-1, 2, 2) * scale + shift).reshape(-1, 4))

    def to_supervision(self) -> Any:
        """As a `supervision.Detections`, with the ids as `tracker_id` and the class names in `data`."""
        try:
            import supervision
        except ModuleNotFoundError as missing:
            raise InputError("to_supervision needs that library: run `pip install supervision`") from missing
        return supervision.Detections(
            xyxy=self.xyxy.copy(),
            confidence=self.scores.copy(),
            class_id=self.classes.copy(),
            tracker_id=self.ids.copy(),
            data={"class_name": np.array(self.class_names)[self.classes]},
        )


def check_min_score(min_score: float) -> None:
    if not (isinstance(min_score, Real) and 0 <= min_score <= 1):
        raise InputError(f"--min-score must be a number from 0 to 1, not {min_score!r}.")


def _column(name: str, given: ArrayLike | None, default: np.ndarray, most: float) -> np.ndarray:
    if given is None:
        return default
    values = np.asarray(given)
    if values.shape != default.shape:
        raise InputError(
            f"{name} has the shape {values.shape}; it needs one number for each of {len(default)} boxes"
        )
    is_whole = default.dtype.kind == "i"
    if (
        values.dtype.kind not in "biuf"
        or not ((values >= 0) & (values <= most)).all()
        or (is_whole and (values % 1).any())
    ):
        raise InputError(f"{name} must be {'whole ' * is_whole}numbers from 0 to {most}")
    return values.astype(default.dtype, copy=False)
