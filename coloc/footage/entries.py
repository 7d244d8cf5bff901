"""One entry of the cache: named arrays in an HDF5 file that is whole or counts as missing.

The file's user block, which HDF5 readers pass over, holds a checksum and where each array lies. So reading
needs no HDF5 library, which takes five times as long, holds a global lock, and can crash on a damaged file.
"""

import hashlib
import io
import json
import math
import zlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from coloc.core.atomic import replacing

_CHECKSUM = 8
_USER_BLOCK = 2048
_SMALL = 1024


class DamagedEntry(OSError):
    """An entry is missing, or is not as it was written."""


def digest(*parts: object) -> str:
    """A short name for `parts`, which are made of strings, bytes and numbers."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def write_entry(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    content = _as_hdf5(arrays)
    content[:_CHECKSUM] = _checksum(path, content)
    # No fsync: an entry that a power cut tears fails its checksum and is made again.
    try:
        with replacing(path) as unfinished:
            unfinished.write_bytes(content)
    except OSError as error:
        error.filename = str(path)  # A full disk does not say which file it refused.
        raise


def read_entry(path: Path, names: Iterable[str] | None = None, group: str = "") -> dict[str, np.ndarray]:
    """The arrays `names` in the entry, or all of them. A `group` such as "maps/" starts each name."""
    content = _checked_content(path)
    if content is None:
        raise DamagedEntry(f"{path} was changed or removed during the run. Run again to rebuild it.")
    places = json.loads(content[_CHECKSUM : content.index(b"\n")])
    arrays = {}
    for name in names or [name.removeprefix(group) for name in places if name.startswith(group)]:
        dtype, shape, offset = places[group + name]
        arrays[name] = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape).copy()
    return arrays


def is_intact(path: Path) -> bool:
    return _checked_content(path) is not None


def _as_hdf5(arrays: Mapping[str, np.ndarray]) -> memoryview:
    """A file's bytes, with the arrays' places in its user block and room for the checksum before them."""
    if sum(array.nbytes for array in arrays.values()) > _SMALL:
        return _written(arrays)[0]
    # HDF5 takes milliseconds for any file, and every photo's timeline has the same layout.
    blank, offsets = _blank(tuple((name, array.dtype.str, array.shape) for name, array in arrays.items()))
    content = memoryview(bytearray(blank))
    for array, offset in zip(arrays.values(), offsets, strict=True):
        content[offset : offset + array.nbytes] = array.tobytes()
    return content


@lru_cache(16)
def _blank(layout: tuple[tuple[str, str, tuple[int, ...]], ...]) -> tuple[memoryview, list[int]]:
    return _written({name: np.zeros(shape, dtype) for name, dtype, shape in layout})


def _written(arrays: Mapping[str, np.ndarray]) -> tuple[memoryview, list[int]]:
    """The bytes, and where each array starts in them."""
    import h5py

    image, places = io.BytesIO(), {}
    with h5py.File(image, "w", userblock_size=_USER_BLOCK) as file:
        for name, array in arrays.items():
            dataset = file.create_dataset(name, data=array)
            places[name] = dataset.dtype.str, dataset.shape, dataset.id.get_offset() or 0
    index = json.dumps(places).encode() + b"\n"
    if _CHECKSUM + len(index) > _USER_BLOCK:
        raise ValueError(f"A cache entry has no room to list {len(places)} arrays.")
    content = image.getbuffer()
    content[_CHECKSUM : _CHECKSUM + len(index)] = index
    return content, [offset for _, _, offset in places.values()]


def _checked_content(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content if content.startswith(_checksum(path, memoryview(content))) else None


def _checksum(path: Path, content: memoryview) -> bytes:
    """Covers the entry's name too, so that one entry copied over another is not believed."""
    of_name = zlib.crc32(f"{path.parent.name}/{path.name}".encode())
    return f"{zlib.crc32(content[_CHECKSUM:], of_name):08x}".encode()
