"""Matches paths that were written in another folder, or on another machine."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")


class PathIndex(Generic[T]):
    """Finds the thing whose path shares the longest ending with a given path."""

    def __init__(self, things: Iterable[tuple[Sequence[str], T]]) -> None:
        self.by_ending: dict[tuple[str, ...], set[T]] = defaultdict(set)
        for parts, thing in things:
            for start in range(len(parts)):
                self.by_ending[tuple(parts[start:])].add(thing)

    def find(self, parts: Sequence[str], depth: int = 1) -> T | None:
        """None if fewer than `depth` parts are shared, or if several things fit equally well."""
        for start in range(len(parts) - depth + 1):
            if fits := self.by_ending.get(tuple(parts[start:])):
                return next(iter(fits)) if len(fits) == 1 else None
        return None
