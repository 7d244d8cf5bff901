"""The peak memory of one piece of work. A process has only one peak, so each piece gets a new process."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor


def print_from_new_process(row: Callable[..., str], *arguments: object) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(pool.submit(row, *arguments).result(), flush=True)


def peak_mib() -> float:
    """Of this process, so far."""
    import resource  # Windows lacks it

    return as_mib(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def as_mib(ru_maxrss: int) -> float:
    return ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
