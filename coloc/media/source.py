"""A source is one photo, one video file or one folder of frames."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from coloc.errors import InputError

Kind = Literal["photo", "video", "frames"]


@dataclass(frozen=True)
class Source:
    name: str
    """The `source` column: unique within a run."""
    kind: Kind
    path: Path
    files: tuple[Path, ...] = ()
    """A frame folder's pictures, in order."""


@dataclass(frozen=True)
class Skipped:
    source: str
    reason: str


class UnreadableMedia(InputError):
    """A file gives no picture. The message is the reason; the caller knows the name."""

    @property
    def reason(self) -> str:
        return str(self)


@contextmanager
def reading_errors(reason: str) -> Iterator[None]:
    """Decoders raise almost anything on a damaged file; make it one error with a plain reason."""
    try:
        yield
    except UnreadableMedia:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise UnreadableMedia(f"cannot be opened ({error.strerror})") from error
    except MemoryError as error:
        raise UnreadableMedia("there is not enough memory to decode it") from error
    except Exception as error:
        raise UnreadableMedia(reason) from error


def fingerprint(source: Source) -> str:
    """A hash of every byte of the source. Names and dates play no part."""
    whole = hashlib.sha256(source.kind.encode())
    for path in source.files or (source.path,):
        with reading_errors("cannot be read"), path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()[:32]
