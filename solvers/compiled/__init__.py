"""Loops compiled by numba and cached on disk. Imported only by the runs that use them."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities keep their meaning. Without reference counts,
# which cost more than the arithmetic in these short loops, a kernel cannot allocate: callers pass scratch.
OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: F, **changes: Any) -> F:
    """A loop that Python calls. Its subroutines have to be in its own folder, or in this one."""
    # numba notices a change to the kernel's own file alone, but it names its cache after the function.
    folders = Path(inspect.getfile(function)).parent, Path(__file__).parent
    function.__qualname__ += f"_{_checksum(folders):08x}"
    try:
        return cast(F, njit(cache=True, **OPTIONS | changes)(function))
    except RuntimeError:  # there is no folder that numba may write to
        return cast(F, njit(**OPTIONS | changes)(function))


def subroutine(function: F, **changes: Any) -> F:
    """A part of kernels, cached within them. It compiles faster because Python cannot call it."""
    options: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True} | changes
    return cast(F, njit(**options)(function))


@cache
def _checksum(folders: tuple[Path, ...]) -> int:
    sources = (path for folder in folders for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))
