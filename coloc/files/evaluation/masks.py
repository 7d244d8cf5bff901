"""True boxes from masks, laid out as in DAVIS: a folder for each clip, a PNG for each frame."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import ndimage

from coloc.core.errors import InputError
from coloc.core.labels import Box
from coloc.core.run import Run
from coloc.core.track import Track
from coloc.files.annotations.notes import Notes
from coloc.files.annotations.paths import PathIndex
from coloc.files.annotations.sizes import fitted
from coloc.files.evaluation.mask_pixels import BLACK, TRANSPARENT, Mask, colour_name, usual_ground
from coloc.files.evaluation.truth import Truth, frame_stems, name_parts
from coloc.media.finding.ordering import in_frame_order


def read_masks(files: list[Path], result: Run) -> Truth:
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
            truth.notes.add(f"The masks in {folder.name}/ are taken as those of {clip.source}")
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
    if not seen:
        return truth
    ground = usual_ground(list(seen.values()))
    for (source, frame), mask in seen.items():
        size = tracks[source].sizes[frame]
        if boxes := _mask_boxes(Mask(mask), ground, size, truth.notes, result.has_instances):
            truth.boxes[source, frame] = boxes
        else:
            truth.empty.add((source, frame))
    return truth


def _mask_frames(masks: list[Path], clip: Track) -> list[int | None]:
    """The frame of each mask: by the frame's file name, by order if none is missing, or else by number."""
    by_stem = {stem: frame for frame, stem in enumerate(frame_stems(clip))}
    if any(mask.stem in by_stem for mask in masks):
        return [by_stem.get(mask.stem) for mask in masks]
    if len(masks) == len(clip):
        ranks = {mask: rank for rank, mask in enumerate(in_frame_order(masks))}
        return [ranks[mask] for mask in masks]
    return [
        int(mask.stem) if mask.stem.isdecimal() and int(mask.stem) < len(clip) else None for mask in masks
    ]


def _mask_boxes(mask: Mask, usual: int, size: np.ndarray, notes: Notes, instances: bool) -> list[Box]:
    """The extent of each object, in pixels of the picture."""
    name = f"{mask.file.parent.name}/{mask.file.name}"
    objects, ground, has_outline = mask.objects(usual)
    boxes = [_extent(pixels) for pixels in objects if pixels.any()]
    if instances and boxes and not mask.has_instances:
        numbered, by_colour = mask.numbered(objects[0], ground)
        boxes = [(x.start, y.start, x.stop, y.stop) for y, x in ndimage.find_objects(numbered)]
        if len(boxes) > 1 and not by_colour:
            notes.remark("Each separate patch of the one colour is taken as an instance in", name)
    if ground not in (BLACK, TRANSPARENT):
        notes.remark(f"The colour at the edges, {colour_name(ground)}, is taken as the ground of", name)
    if has_outline:
        notes.remark("A grey or white outline is taken as unlabelled in", name)
    if (0, 0, *mask.size) in boxes:
        notes.remark(f"The object fills the picture, if the ground is {colour_name(ground)}, in", name)
    return fitted(boxes, mask.size, size, f"the mask {name}", notes)


def _extent(pixels: np.ndarray) -> Box:
    xs, ys = np.flatnonzero(pixels.any(axis=0)), np.flatnonzero(pixels.any(axis=1))
    return float(xs[0]), float(ys[0]), float(xs[-1] + 1), float(ys[-1] + 1)
