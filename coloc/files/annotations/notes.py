"""The choices that were made in reading annotations, for the user to see."""

from coloc.media.naming import some_of


class Notes:
    def __init__(self) -> None:
        self._sentences: list[str] = []
        self._remarks: dict[str, list[str]] = {}

    def add(self, sentence: str) -> None:
        self._sentences.append(sentence)

    def remark(self, what: str, annotation: str) -> None:
        """For a choice that is made file by file. All that it applies to share one line."""
        self._remarks.setdefault(what, []).append(annotation)

    def lines(self) -> list[str]:
        return [*self._sentences, *(f"{what}: {some_of(names)}" for what, names in self._remarks.items())]
