"""True boxes from masks, laid out as in DAVIS: a folder for each clip, a PNG for each frame."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from PIL import Image

from coloc.errors import InputError
from coloc.evaluation.truth import PathIndex, Truth, frame_stems, name_parts
from coloc.result import Result, Track
from coloc.tables import Box

VOID = 255
"""The palette index of pixels that a mask leaves unlabelled."""
FEW_VALUES = 8
"""Even with soft edges, so few values cover most of a mask, which is not so of a photo."""


def read_masks(files: list[Path], result: Result) -> Truth:
    sequences = defaultdict(list)
    for file in files:
        sequences[file.parent.absolute()].append(file)
    tracks = {track.source: track for track in result.tracks}
    clips = [track for track in result.tracks if track.kind != "photo"]
    by_name = PathIndex((name_parts(track), track) for track in clips)
    photos = PathIndex(((*t.path.parent.parts, t.path.stem), t) for t in result.tracks if t.kind == "photo")
    truth = Truth()
    seen: dict[tuple[str, int], Path] = {}
    for folder, masks in sequences.items():
        clip = by_name.find(folder.parts)
        if clip is None and len(sequences) == len(tracks) == len(clips) == 1:
            clip = clips[0]
            truth.notes.append(f"The masks in {folder.name}/ are taken as those of {clip.source}")
        if clip is not None:
            pictures = [
                None if frame is None else (clip.source, frame) for frame in _mask_frames(masks, clip)
            ]
        else:
            depth = 1 if len(sequences) == 1 else 2  # Every sequence has its own 00000.png.
            found = (photos.find((*folder.parts, mask.stem), depth) for mask in masks)
            pictures = [None if photo is None else (photo.source, 0) for photo in found]
        if not any(pictures):
            truth.unmatched.append(f"{folder.name}/")
            continue
        for mask, picture in zip(masks, pictures, strict=True):
            if picture is None:
                truth.unmatched.append(f"{folder.name}/{mask.name}")
            elif seen.setdefault(picture, mask) != mask:
                raise InputError(
                    f"{seen[picture]} and {mask} are masks of one picture: name only one of their folders"
                )
            elif boxes := _mask_boxes(mask, tracks[picture[0]].sizes[picture[1]]):
                truth.boxes[picture] = boxes
    return truth


def _mask_frames(masks: list[Path], clip: Track) -> list[int | None]:
    """The frame of each mask: by the frame's file name, by order if none is missing, or else by number."""
    by_stem = {stem: frame for frame, stem in enumerate(frame_stems(clip))}
    if any(mask.stem in by_stem for mask in masks):
        return [by_stem.get(mask.stem) for mask in masks]
    if len(masks) == len(clip):
        ranks = {mask: rank for rank, mask in enumerate(sorted(masks, key=lambda m: (len(m.stem), m.stem)))}
        return [ranks[mask] for mask in masks]
    return [
        int(mask.stem) if mask.stem.isdecimal() and int(mask.stem) < len(clip) else None for mask in masks
    ]


def _mask_boxes(file: Path, size: np.ndarray) -> list[Box]:
    """The extent of each object of a palette mask, or of all that is not black, in pixels of the picture."""
    try:
        with Image.open(file) as image:
            has_palette = image.mode == "P"
            labels = np.asarray(image if has_palette else image.convert("L"))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the mask {file} ({error}): mend or remove it") from error
    scale = size / labels.shape[::-1]
    if abs(scale[0] / scale[1] - 1) > 0.05:
        raise InputError(f"the mask {file} has another shape than its {size[0]} x {size[1]} picture")
    counts = np.array(Image.fromarray(labels).histogram())
    if np.sort(counts)[-FEW_VALUES:].sum() < labels.size / 2:
        raise InputError(f"{file} is a picture, not a mask: give --truth the folder of annotations")
    numbers = np.flatnonzero(counts[1:VOID]) + 1
    objects = [labels == number for number in numbers] if has_palette and len(numbers) else [labels > 0]
    return [_extent(pixels, *scale) for pixels in objects if pixels.any()]


def _extent(pixels: np.ndarray, scale_x: float, scale_y: float) -> Box:
    xs, ys = np.flatnonzero(pixels.any(axis=0)), np.flatnonzero(pixels.any(axis=1))
    return xs[0] * scale_x, ys[0] * scale_y, (xs[-1] + 1) * scale_x, (ys[-1] + 1) * scale_y
