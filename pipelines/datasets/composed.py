"""Harder cases, composed from the data sets: two things in a picture, odd formats, spliced clips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageFilter, ImageOps

from coloc.core.labels import Box
from coloc.files.evaluation import Truth
from coloc.media import Source, read_frames
from pipelines.datasets.groups import Group

COMPOSED_HEIGHT = 336


@dataclass(frozen=True)
class Labelled:
    """A photo with the true boxes of one kind of object."""

    photo: Source
    boxes: list[Box]

    def open(self) -> Image.Image:
        (frame,) = read_frames(self.photo)
        return Image.fromarray(frame.rgb())


def shuffled(groups: Sequence[Group], random: np.random.Generator) -> list[Labelled]:
    """The groups' photos in a random order, each once."""
    photos = {
        photo.name: Labelled(photo, group.truth.boxes[photo.name, 0])
        for group in groups
        for photo in group.sources
        if (photo.name, 0) in group.truth.boxes
    }
    return [photos[name] for name in random.permutation(sorted(photos))]


def side_by_side(
    pairs: Sequence[tuple[Labelled, Labelled]], folder: Path, random: np.random.Generator
) -> tuple[Group, Group]:
    """Each pair as one picture, either way round: the same photos with the truth of each half in turn."""
    folder.mkdir(parents=True, exist_ok=True)
    photos, truths = [], (Truth(), Truth())
    for number, pair in enumerate(pairs):
        photo = Source(f"{number:03d}.jpg", "photo", folder / f"{number:03d}.jpg")
        halves, left = [], 0
        for side in random.permutation(2):
            half = pair[side].open()
            scale = COMPOSED_HEIGHT / half.height
            halves.append(half.resize((round(half.width * scale), COMPOSED_HEIGHT)))
            truths[side].boxes[photo.name, 0] = [
                (left + x0 * scale, y0 * scale, left + x1 * scale, y1 * scale)
                for x0, y0, x1, y1 in pair[side].boxes
            ]
            left += halves[-1].width
        Image.fromarray(np.hstack([np.asarray(half) for half in halves])).save(photo.path, quality=92)
        photos.append(photo)
    return Group(folder.name, photos, truths[0]), Group(folder.name, photos, truths[1])


def touching_pairs(
    clip: Source, masks: Path, grounds: Sequence[Labelled], folder: Path, random: np.random.Generator
) -> Group:
    """On each ground, the clip's animal twice, from two of its frames, one partly before the other."""
    folder.mkdir(parents=True, exist_ok=True)
    photos, truth = [], Truth()
    for number, ground in enumerate(grounds):
        photo = Source(f"{number:03d}.jpg", "photo", folder / f"{number:03d}.jpg")
        picture = ground.open().resize((640, 480)).filter(ImageFilter.GaussianBlur(6))
        left = int(random.integers(20, 120))
        for index in random.choice(len(clip.files), 2, replace=False):
            with (
                Image.open(clip.files[index]) as frame,
                Image.open(masks / f"{clip.files[index].stem}.png") as mask,
            ):
                animal = Image.merge("RGBA", [*frame.split(), mask.convert("L")])
            animal = ImageOps.contain(animal.crop(animal.getbbox()), (int(random.integers(190, 270)),) * 2)
            animal = ImageOps.mirror(animal) if random.random() < 0.5 else animal
            top = int(random.integers(90, 200))
            picture.paste(animal, (left, top), animal)
            truth.boxes[photo.name, 0].append((left, top, left + animal.width, top + animal.height))
            left += round(0.75 * animal.width)
        picture.save(photo.path, quality=92)
        photos.append(photo)
    return Group(folder.name, photos, truth)


def with_strays(name: str, true: Sequence[Labelled], strays: Sequence[Labelled]) -> Group:
    """The strays have no true box. Names give the order, so they lie among the rest."""
    photos = sorted((labelled.photo for labelled in [*true, *strays]), key=lambda photo: photo.name)
    return Group(name, photos, Truth({(labelled.photo.name, 0): labelled.boxes for labelled in true}))


def resave(photos: Sequence[Labelled], folder: Path) -> dict[str, str]:
    """Save the photos in five other ways by turns, among junk. Returns the way of each, by its stem."""
    ways = {
        "sideways with EXIF": (".jpg", _save_sideways),
        "CMYK": (".jpg", lambda picture, path: picture.convert("CMYK").save(path, quality=95)),
        "16-bit grey TIFF": (".tif", _save_deep_grey),
        "WebP": (".webp", lambda picture, path: picture.save(path, quality=90)),
        "PNG named .jpg": (".jpg", lambda picture, path: picture.save(path, "PNG")),
    }
    for junk in (".DS_Store", "._photo.jpg", "Thumbs.db", "notes.txt"):
        (folder / junk).write_bytes(b"not a picture")
    used = {}
    for number, labelled in enumerate(photos):
        stem, way = labelled.photo.path.stem, list(ways)[number % len(ways)]
        suffix, save = ways[way]
        save(labelled.open(), folder / f"{stem}{suffix}")
        used[stem] = way
    return used


def _save_sideways(picture: Image.Image, path: Path) -> None:
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    picture.transpose(Image.Transpose.ROTATE_90).save(path, quality=95, exif=exif)


def _save_deep_grey(picture: Image.Image, path: Path) -> None:
    Image.fromarray(np.asarray(picture.convert("L"), np.uint16) * 257).save(path)


def splice(name: str, group: Group, others: Sequence[Source], length: int) -> tuple[Group, list[int]]:
    """The group's frame folders as one, each followed by `length` frames of another; and the cuts."""
    files: list[Path] = []
    cuts, truth = [], Truth()
    for clip, other in zip(group.sources, others, strict=True):
        for (source, frame), boxes in group.truth.boxes.items():
            if source == clip.name:
                truth.boxes[name, len(files) + frame] = boxes
        for part in (clip.files, other.files[:length]):
            cuts.append(len(files))
            files += part
    return Group(name, [replace(group.sources[0], name=name, files=tuple(files))], truth), cuts[1:]
