"""Progress bars for the long stages."""

from collections.abc import Iterable

from tqdm import tqdm


def progress_bar(
    stage: str, items: Iterable | None = None, total: int | None = None, unit: str = "picture"
) -> tqdm:
    """A bar on standard error that appears once the stage has taken a second."""
    return tqdm(items, desc=stage, total=total, unit=unit, delay=1, leave=False, dynamic_ncols=True)
