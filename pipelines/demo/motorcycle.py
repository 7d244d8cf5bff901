"""Generated clips of one motorcycle, cut from the photographs that come with scikit-image.

Each clip has its own ground, and its own distractor that moves too.
"""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from skimage import data

from coloc.files.output.folder import hold_folder, transaction
from pipelines.filming import FRAME_RATE, filming

# The ground is larger than the picture by this factor, which leaves the camera room to pan.
_PANNING_ROOM = 1.25


@dataclass(frozen=True)
class Scene:
    name: str
    ground: Callable[[], np.ndarray]
    distractor: Callable[[], np.ndarray]
    leftwards: bool
    low: bool
    """Whether the motorcycle takes the lower lane, and the distractor the upper."""


def make_clips(folder: str | Path, frames: int = 60, size: tuple[int, int] = (640, 360)) -> tuple[Path, Path]:
    """Write `folder/clips/*.mp4` and the motorcycle's boxes in `folder/truth.csv`, and return both paths."""
    folder = Path(folder).expanduser().absolute()
    with (
        hold_folder(folder, ["truth.csv"], ["clips"]),
        transaction(folder, "demo") as staging,
        (staging / "truth.csv").open("w", newline="", encoding="utf-8") as file,
    ):
        (staging / "clips").mkdir()
        rows = csv.writer(file)
        rows.writerow(["source", "frame", "x0", "y0", "x1", "y1"])
        for scene in SCENES:
            name = f"{scene.name}.mp4"
            boxes = write_clip(scene, staging / "clips" / name, frames, size)
            rows.writerows([name, frame, *box] for frame, box in enumerate(boxes))
    return folder / "clips", folder / "truth.csv"


def write_clip(scene: Scene, path: Path, frames: int, size: tuple[int, int]) -> list[list[int]]:
    """Film `scene` into an MP4 file, and return the motorcycle's box in each frame."""
    boxes = []
    with filming(path, size) as add_frame:
        for picture, box in _film(scene, frames, size):
            add_frame(picture)
            boxes.append(box)
    return boxes


def _film(scene: Scene, frames: int, size: tuple[int, int]) -> Iterator[tuple[np.ndarray, list[int]]]:
    width, height = size
    ground = _cover(scene.ground(), round(width * _PANNING_ROOM), round(height * _PANNING_ROOM))
    motorcycle = _scaled_to(_motorcycle(), 0.46 * height)[:, :: -1 if scene.leftwards else 1]
    distractor = _scaled_to(scene.distractor(), 0.27 * height)
    for frame in range(frames):
        seconds = frame / FRAME_RATE
        # There and back in five seconds, so that a clip of any length stays in the picture.
        way = (1 - np.cos(seconds * 2 * np.pi / 5)) / 2
        along, bob = 1 - way if scene.leftwards else way, np.sin(4 * seconds)
        camera = np.array([0.2 + 0.6 * along, 0.5 + 0.1 * np.sin(2 * seconds)]) * (_PANNING_ROOM - 1) + 0.5
        picture = cv2.getRectSubPix(ground, size, tuple(camera * size))
        lane, other_lane = (0.68, 0.19) if scene.low else (0.32, 0.81)
        _paste(picture, distractor, (0.75 - 0.4 * along, other_lane), angle=12 * bob, scale=1)
        place = 0.27 + 0.44 * along, lane + 0.025 * bob
        yield (
            picture,
            _paste(picture, motorcycle, place, angle=4 * np.cos(3 * seconds), scale=0.9 + 0.2 * way),
        )


def _paste(
    picture: np.ndarray, cutout: np.ndarray, place: tuple[float, float], angle: float, scale: float
) -> list[int]:
    """Lay an RGBA `cutout` on `picture`, centred at the fractions `place`, and return its box."""
    size, middle = picture.shape[1::-1], np.array(cutout.shape[1::-1]) / 2
    placing = cv2.getRotationMatrix2D(tuple(middle), angle, scale)
    placing[:, 2] += np.multiply(place, size) - middle
    layer = cv2.warpAffine(cutout, placing, size)
    opacity = layer[..., 3] / np.float32(255)
    picture[:] = cv2.blendLinear(cv2.cvtColor(layer, cv2.COLOR_RGBA2RGB), picture, opacity, 1 - opacity)
    x, y, width, height = cv2.boundingRect((opacity > 0.5).astype(np.uint8))
    return [x, y, x + width, y + height]


def _scaled_to(cutout: np.ndarray, height: float) -> np.ndarray:
    scale = height / len(cutout)
    return cv2.resize(cutout, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def _cover(photo: np.ndarray, width: int, height: int) -> np.ndarray:
    scale = max(width / photo.shape[1], height / photo.shape[0])
    return cv2.resize(photo, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)[:height, :width].copy()


def _tinted(grey: np.ndarray, colour: tuple[int, int, int]) -> np.ndarray:
    """`grey` with its average made `colour`."""
    return (grey[..., None] / grey.mean() * colour).clip(0, 255).astype(np.uint8)


def _cut_out(photo: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """The masked part of an RGB photo, as RGBA."""
    opacity = mask.astype(bool).astype(np.uint8) * 255
    x, y, width, height = cv2.boundingRect(opacity)
    return np.dstack([photo, opacity])[y : y + height, x : x + width]


def _cut_ovals(photo: np.ndarray, *ovals: tuple[int, int, int, int]) -> np.ndarray:
    """Each oval is its centre's x and y, then its two radii."""
    mask = np.zeros(photo.shape[:2], np.uint8)
    for x, y, across, down in ovals:
        cv2.ellipse(mask, (x, y), (across, down), 0, 0, 360, 1, cv2.FILLED)
    return _cut_out(photo, mask)


def _motorcycle() -> np.ndarray:
    """The photograph comes with its depth: the motorcycle is what is near, and is not the floor."""
    photo, _, disparity = data.stereo_motorcycle()
    y, x = np.indices(disparity.shape)
    floor = 0.1776 * y - 0.0031 * x - 30.44
    near = np.isfinite(disparity) & (disparity > np.maximum(floor + 1.5, 33))
    mask = cv2.morphologyEx(near.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    mask[:95] = 0  # The far mirror, seen edge on, is too thin to survive shrinking.
    _, parts, statistics, _ = cv2.connectedComponentsWithStats(mask)
    return _cut_out(photo, parts == 1 + statistics[1:, cv2.CC_STAT_AREA].argmax())


def _cup() -> np.ndarray:
    return _cut_ovals(data.coffee(), (278, 228, 199, 160), (292, 113, 117, 95))


def _cat() -> np.ndarray:
    return _cut_ovals(data.chelsea(), (235, 150, 160, 148))


def _coin() -> np.ndarray:
    return _cut_ovals(_tinted(data.coins(), (130, 108, 48)), (334, 43, 28, 27))


def _horse() -> np.ndarray:
    outline = ~data.horse()
    return _cut_out(np.full((*outline.shape, 3), (240, 235, 225), np.uint8), outline)


SCENES = (
    Scene("grass", lambda: _tinted(data.grass(), (95, 140, 65)), _cup, leftwards=False, low=True),
    Scene("gravel", lambda: _tinted(data.gravel(), (175, 165, 145)), _cat, leftwards=True, low=False),
    Scene("paving", lambda: _tinted(data.brick(), (125, 140, 165)), _coin, leftwards=True, low=True),
    Scene("launch-pad", data.rocket, _horse, leftwards=False, low=True),
)
