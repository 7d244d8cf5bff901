"""Proxies and thumbnails: the small copies that cameras and editors keep of a recording."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from coloc.media.identify import MediaFile
from coloc.media.likeness import Change, Thumbnail
from coloc.media.reading import first_frame
from coloc.media.shots import GREY_SIDE
from coloc.media.source import Source, UnreadableMedia

_PROXY_EXTENSIONS = (".lrv", ".lrf", ".glv")  # GoPro and Insta360, DJI, Garmin
_THUMBNAIL_EXTENSIONS = (".thm", ".scr")
_GOPRO = re.compile(r"g[hlsx](\w\w\d{4})")
_INSTA360 = re.compile(r"(?:pro_)?(vid|lrv)_(\d{8}_\d{6})_\d\d_(\d+)")
_SONY = re.compile(r"(.+)[st]\d\d")
_SONY_MOVED = re.compile(r"(.*c\d{3,4})(s03|t01)")
_COPY_WORDS = r"prox(y|ies)|thumb(nail)?s?|previews?|posters?|low[-_ ]?res|lr[vf]|thm"
_COPY_ENDING = re.compile(rf"(.+?)[-_. ]+\(?({_COPY_WORDS})\)?([-_ ]?\d+p?)?")
_COPY_FOLDER = re.compile(
    rf"[_@]?({_COPY_WORDS})([-_ ]?(media|files))?|(optimized|transcoded) media|bl_proxy"
)
_MOST_COMPARED = 8


class _Claim(NamedTuple):
    """What a file's name says about it."""

    recording: str
    home: Path | None = None
    """Its original lies in this folder or below; None for beside it."""
    is_copy: bool = False
    by_camera: bool = False
    """A camera's names are trusted. A word such as "preview" may be the user's own."""


def find_sidecars(files: Sequence[MediaFile], roots: Collection[Path] = ()) -> dict[Path, Path | None]:
    """Each proxy or thumbnail among `files`, with its original. A proxy without one is no sidecar.

    Only a camera's thumbnail can have None. The names of the `roots` and of folders above do not count.
    """
    folders = {folder: _copy_folder(folder, roots) for folder in {file.path.parent for file in files}}
    claims = {file: _claim(file, folders[file.path.parent]) for file in files}
    originals: dict[str, list[MediaFile]] = defaultdict(list)
    for file, claim in claims.items():
        if not claim.is_copy:
            for name in {claim.recording, file.path.name.lower(), file.path.stem.lower()}:
                originals[name].append(file)
    sidecars: dict[Path, Path | None] = {}
    copies = [file for file, claim in claims.items() if claim.is_copy]
    for file in sorted(copies, key=lambda file: file.kind == "photo"):  # a lone proxy has thumbnails too
        claim = claims[file]
        original = _original(file, claim, originals[claim.recording])
        if original or (claim.by_camera and file.kind == "photo"):
            sidecars[file.path] = original
        elif file.kind == "video":
            originals[claim.recording].append(file)
    return sidecars


def _copy_folder(folder: Path, roots: Collection[Path]) -> Path | None:
    """The outermost folder on the way down from an input that is named as one of copies."""
    found = None
    for place in (folder, *folder.parents):
        if place in roots:
            return found
        if _COPY_FOLDER.fullmatch(place.name.lower()):
            found = place
    return None


def _claim(file: MediaFile, copy_folder: Path | None) -> _Claim:
    folder, stem, suffix = file.path.parent, file.path.stem.lower(), file.path.suffix.lower()
    home = copy_folder and copy_folder.parent
    card_folder = "thmbnl" if file.kind == "photo" else "sub"
    if folder.name.lower() == card_folder and (sony := _SONY.fullmatch(stem)):
        return _Claim(sony[1], folder.parent, is_copy=True, by_camera=True)
    by_camera = suffix in (_THUMBNAIL_EXTENSIONS if file.kind == "photo" else _PROXY_EXTENSIONS)
    if gopro := _GOPRO.fullmatch(stem):
        return _Claim(f"gx{gopro[1]}", home, by_camera or home is not None or stem[1] == "l", by_camera)
    if insta := _INSTA360.fullmatch(stem):
        stem, by_camera = f"vid_{insta[2]}_{insta[3]}", by_camera or insta[1] == "lrv"
    elif not by_camera and (ending := _COPY_ENDING.fullmatch(stem) or _SONY_MOVED.fullmatch(stem)):
        return _Claim(ending[1], home, is_copy=True)
    return _Claim(stem, home, by_camera or home is not None, by_camera)


def _original(copy: MediaFile, claim: _Claim, namesakes: list[MediaFile]) -> Path | None:
    near = [
        file
        for file in namesakes
        if (file.path.is_relative_to(claim.home) if claim.home else file.path.parent == copy.path.parent)
        and (file.kind == "video" or copy.kind == "photo")
    ]
    for file in near[:_MOST_COMPARED]:
        # A video's thumbnail may show any of its frames, so there the name must do.
        is_poster = file.kind != copy.kind and file.path.parent in (copy.path.parent, claim.home)
        if claim.by_camera or is_poster or _starts_alike(copy, file):
            return file.path
    return None


def _starts_alike(copy: MediaFile, original: MediaFile) -> bool:
    """Whether the copy's first picture is the original's, and no larger."""
    try:
        (small, first), (large, second) = _first_picture(copy), _first_picture(original)
    except UnreadableMedia:  # the run names it
        return False
    return small <= large and Change(first, second).in_place < 0.3


def _first_picture(file: MediaFile) -> tuple[int, Thumbnail]:
    frame = first_frame(Source(file.path.name, file.kind, file.path))
    return frame.width * frame.height, Thumbnail(frame.grey(GREY_SIDE))
