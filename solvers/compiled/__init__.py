"""Loops compiled by numba and cached on disk. Imported only by the runs that use them.

numba notices a change to a kernel's own file alone: after editing a subroutine, touch its callers' files.
"""

from collections.abc import Callable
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


def kernel(function: F) -> F:
    """A loop that Python calls."""
    try:
        return cast(F, njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # there is no folder that numba may write to
        return cast(F, njit(**OPTIONS)(function))


def subroutine(function: F) -> F:
    """A part of kernels, cached within them. It compiles faster because Python cannot call it."""
    options: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(F, njit(**options)(function))
