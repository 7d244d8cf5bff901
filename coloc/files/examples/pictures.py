"""Tells which source of the run an example's file is, or makes it a source of its own."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path, PurePosixPath

from coloc.files.annotations.paths import PathIndex
from coloc.files.examples.origins import origins
from coloc.files.hints import Inputs
from coloc.media import Discovery, Source, UnreadableMedia, fingerprint, ignore_warning, open_source
from coloc.media.identify import identify
from coloc.media.naming import printable
from coloc.media.pictures.photos import read_photo

Picture = tuple[Source, int]
"""A source and a frame."""
GLANCE = 64
"""Pixels. Enough to learn a picture's size, and whether it can be read."""


class ExampleSources:
    def __init__(self, found: Discovery, root: Path) -> None:
        self._root, self._found = root, found
        self._inputs: dict[Path, Picture] = {}
        for source in found.sources:
            self._inputs[source.path.resolve()] = source, 0
            self._inputs |= {file.resolve(): (source, at) for at, file in enumerate(source.files)}
        self._taken = {source.name for source in found.sources} | {file.source for file in found.skipped}
        self._located: dict[Path, Picture] = {}
        self._claimed: set[Path] = set()
        self._sizes: dict[Path, tuple[int, int]] = {}
        self._prints: dict[Path, str] = {}
        self._clips = Inputs(found)
        self.extra: list[Source] = []

    def reserve(self, files: Sequence[Path]) -> None:
        """Given all the files of a set, before any is located.

        Inputs that are themselves in the set are not to be taken for a copy of another of its files.
        """
        self._claimed.update(file.resolve() for file in files)
        outside = [file for file in files if file.resolve() not in self._inputs]
        self._located |= {file.resolve(): at for file, at in origins(outside, self._found.sources).items()}

    def locate(self, file: Path) -> Picture:
        """Raises UnreadableMedia if it is no picture, clip or folder of frames."""
        real = file.resolve()
        if real not in self._located:
            same = real if real in self._inputs else self._copy_among_inputs(real)
            self._located[real] = self._numbered(*self._inputs[same]) if same else (self._add(file), 0)
            self._claimed.add(same or real)
        return self._located[real]

    def input_called(self, name: PurePosixPath) -> Path | None:
        """The one input picture with this name, whatever its extension."""
        return self._by_name.find((*name.parent.parts, name.stem))

    def clip_called(self, name: PurePosixPath) -> Path | None:
        clips = (source for source in self._found.sources if source.kind != "photo")
        return PathIndex((clip.path.parts, clip.path) for clip in clips).find(name.parts)

    def size(self, file: Path) -> tuple[int, int]:
        """Of the upright picture."""
        if file not in self._sizes:
            frame = read_photo(file, GLANCE, ignore_warning)
            self._sizes[file] = frame.width, frame.height
        return self._sizes[file]

    def clip_size(self, file: Path) -> tuple[int, int]:
        return self._clips.first_size(self.locate(file)[0])

    def same_bytes(self, first: Path, second: Path) -> bool:
        if first.stat().st_size != second.stat().st_size:
            return False
        return first.samefile(second) or self._print(first) == self._print(second)

    def _print(self, file: Path) -> str:
        if file not in self._prints:
            self._prints[file] = fingerprint(Source("", "photo", file))
        return self._prints[file]

    def _copy_among_inputs(self, file: Path) -> Path | None:
        """Each input stands for one file at most, so that two sets of boxes never fall on one picture."""
        alike = self._by_length.get(file.stat().st_size, []) if file.is_file() else []
        free = sorted(
            (other for other in alike if other not in self._claimed), key=lambda o: o.name != file.name
        )
        return next((other for other in free if self.same_bytes(file, other)), None)

    def _numbered(self, source: Source, place: int) -> Picture:
        """A file of a frame folder that cannot be read gets no frame number."""
        return source, sum(map(self._is_readable, source.files[:place]))

    def _is_readable(self, file: Path) -> bool:
        try:
            return bool(self.size(file))
        except UnreadableMedia:
            return False

    def _add(self, file: Path) -> Source:
        below = file.relative_to(self._root) if file.is_relative_to(self._root) else Path(file.name)
        name = printable(f"examples/{below.as_posix()}")
        while name in self._taken:
            name = f"examples/{name}"
        if file.is_dir():
            source = open_source(name, "frames", file)
        elif media := identify(file):
            source = Source(name, media.kind, file)
        else:
            raise UnreadableMedia("it is not a photo or a video")
        self._taken.add(name)
        self.extra.append(source)
        return source

    @cached_property
    def _by_length(self) -> dict[int, list[Path]]:
        files = defaultdict(list)
        for file in filter(Path.is_file, self._inputs):
            files[file.stat().st_size].append(file)
        return files

    @cached_property
    def _by_name(self) -> PathIndex[Path]:
        sources = {source.name: source for source, _ in self._inputs.values() if source.kind != "video"}
        files = (file for source in sources.values() for file in source.files or [source.path])
        return PathIndex(((*file.parent.parts, file.stem), file) for file in files)
