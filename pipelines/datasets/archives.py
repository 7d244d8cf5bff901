"""Downloading a tar archive and unpacking it, so that a data set's folder is either whole or not there."""

import shutil
import sys
import tarfile
import tempfile
import zlib
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from coloc.errors import InputError
from coloc.progress import progress_bar

_TIMEOUT = 60
_CHUNK = 1 << 20


def fetch_folder(url: str, folder: Path) -> Path:
    """`folder`, which if it is not there becomes the folder of that name in the archive at `url`."""
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".download-", dir=folder.parent)
    except OSError as error:
        raise InputError(
            f"{folder} is missing and cannot be made ({error.strerror}). Give --data a writable folder."
        ) from error
    print(f"Downloading {url} into {folder}", file=sys.stderr)
    with scratch:
        archive, unpacked = Path(scratch.name, "archive"), Path(scratch.name, "unpacked")
        try:
            _download(url, archive)
            _unpack(archive, unpacked)
            _find(folder.name, unpacked).rename(folder)
        except (OSError, EOFError, HTTPException, tarfile.TarError, zlib.error) as error:
            raise InputError(
                f"Cannot fetch {url} ({error}). Try again, or put the data in {folder} by hand."
            ) from error
    return folder


def _download(url: str, path: Path) -> None:
    with urlopen(url, timeout=_TIMEOUT) as response, path.open("wb") as file:
        size = int(response.headers.get("Content-Length", 0))
        with progress_bar("Downloading", total=size or None, unit="B") as bar:
            bar.unit_scale = True
            while chunk := response.read(_CHUNK):
                bar.update(file.write(chunk))
        if file.tell() < size:
            raise EOFError(f"the download stopped after {file.tell()} of {size} bytes")


def _unpack(path: Path, folder: Path) -> None:
    """Write the plain files alone: a data set needs no links, devices or permissions."""
    with tarfile.open(path) as archive:
        for member in progress_bar("Unpacking", archive, unit="file"):
            name = Path(member.name)
            if name.anchor or ".." in name.parts:
                raise tarfile.TarError(f"its file {member.name!r} would land outside the folder")
            if member.isdir():
                (folder / name).mkdir(parents=True, exist_ok=True)
            elif member.isfile() and (content := archive.extractfile(member)):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with (folder / name).open("wb") as file:
                    shutil.copyfileobj(content, file)
            else:
                raise tarfile.TarError(f"its entry {member.name!r} is neither a file nor a folder")


def _find(name: str, unpacked: Path) -> Path:
    folders = [path for path in unpacked.rglob(name) if path.is_dir()]
    if not folders:
        raise tarfile.TarError(f"it holds no folder {name!r}")
    return min(folders, key=lambda path: len(path.parts))
