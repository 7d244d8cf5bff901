"""A source is one photo, one video file or one folder of frames."""

import errno
import hashlib
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Literal, NamedTuple, Self

from coloc.core.errors import InputError

Kind = Literal["photo", "video", "frames"]

_SYSTEM_TROUBLES = (errno.EIO, errno.EMFILE, errno.ENFILE, errno.ESTALE, errno.ETIMEDOUT, errno.ENOTCONN)
_PYTHON_PARSERS = ("PIL", "tifffile")


@dataclass(frozen=True)
class Source:
    name: str
    """The `source` column: unique within a run."""
    kind: Kind
    path: Path
    files: tuple[Path, ...] = ()
    """A frame folder's pictures, in order."""


class Version(NamedTuple):
    """A file as it is now: the key under which a process remembers what it has learnt of it."""

    path: Path
    stamp: tuple[int, ...]

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        return cls(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


class UnreadableMedia(InputError):
    """A file gives no picture. The message is the reason; the caller knows the name."""

    @property
    def reason(self) -> str:
        return str(self)


def ignore_warning(message: str) -> None:
    """The `warn` of every reading but the run's full pass, which gives the source's warnings."""


@contextmanager
def reading_errors(reason: str, decoder: str | None = None) -> Iterator[None]:
    """Decoders raise almost anything on a damaged file; make it one error with a plain reason.

    A fault of ours or of the installation passes as it is. `decoder` names the only package that looks
    into the file, if there is one: an error from anywhere else is then a fault too.
    """
    try:
        yield
    except UnreadableMedia:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise UnreadableMedia(f"cannot be opened ({error.strerror})") from error
    except MemoryError as error:
        raise UnreadableMedia("there is not enough memory to decode it") from error
    except Exception as error:
        if is_fault(error, decoder):
            raise
        if type(error) in (OSError, TimeoutError) and getattr(error, "errno", 0) in _SYSTEM_TROUBLES:
            raise UnreadableMedia(f"cannot be read ({error.args[-1]})") from error
        raise UnreadableMedia(reason) from error


def is_fault(error: Exception, decoder: str | None = None) -> bool:
    """Whether an error that came while a file was read is the code's doing, and not the file's."""
    if isinstance(error, ImportError | NameError | SystemError | Warning):
        return True
    if isinstance(error, OSError) or type(error).__module__ == "av.error":  # the latter: FFmpeg's verdicts
        return False
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    raised_in = frames[-1].f_globals.get("__name__", "").partition(".")[0] if frames else ""
    if decoder not in (None, raised_in):
        return True
    # Parsers that are written in Python trip in every way over a damaged header.
    if isinstance(error, TypeError):
        is_wrong_call = re.search("(keyword|positional) argument", str(error))
        return raised_in not in _PYTHON_PARSERS or bool(is_wrong_call)
    if isinstance(error, AttributeError):
        return raised_in not in _PYTHON_PARSERS or isinstance(error.obj, ModuleType)
    if isinstance(error, LookupError | ArithmeticError | AssertionError):
        return raised_in not in (*_PYTHON_PARSERS, "pillow_heif", "av")
    return False


def fingerprint(source: Source) -> str:
    """A hash of every byte of the source. Names and dates play no part."""
    whole = hashlib.sha256(source.kind.encode())
    for path in source.files or (source.path,):
        with reading_errors("cannot be read"), path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()[:32]
