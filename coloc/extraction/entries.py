"""One entry of the cache: named arrays in an HDF5 file that is whole or counts as missing.

HDF5 can crash on a damaged file, so it only ever sees bytes in memory whose checksum held. The checksum sits
in the user block, which other HDF5 readers pass over.
"""

import hashlib
import io
import uuid
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

import h5py
import numpy as np

_USER_BLOCK = 512


class DamagedEntry(OSError):
    """An entry was changed or removed after the run had checked it."""


def digest(*parts: object) -> str:
    """A short name for `parts`, which are made of strings, bytes and numbers."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def write_entry(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=_USER_BLOCK) as file:
        for name, array in arrays.items():
            file[name] = array
    content = image.getbuffer()
    header = _header(path, content)
    content[: len(header)] = header
    path.parent.mkdir(parents=True, exist_ok=True)
    # No fsync: an entry that a power cut tears fails its checksum and is made again.
    unfinished = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def read_entry(path: Path, names: Iterable[str] | None = None, group: str = "/") -> dict[str, np.ndarray]:
    """The arrays `names` of a group in the entry, or all of them."""
    content = _checked_content(path)
    if content is None:
        raise DamagedEntry(f"{path} was changed or removed during the run. Run again to rebuild it.")
    with h5py.File(io.BytesIO(content), "r") as file:
        members = file[group]
        return {name: members[name][...] for name in names or members}


def is_intact(path: Path) -> bool:
    return _checked_content(path) is not None


def _checked_content(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content if content.startswith(_header(path, memoryview(content))) else None


def _header(path: Path, content: memoryview) -> bytes:
    """Names the entry too, so that one entry copied over another is not believed."""
    return f"coloc cache {path.parent.name}/{path.name} {zlib.crc32(content[_USER_BLOCK:]):08x}\n".encode()
