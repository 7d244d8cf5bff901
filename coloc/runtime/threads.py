"""Runs the tasks on this machine's cores.

A task handles one source. It may hand its costly steps to a `Crew`, so that a single video fills every core.
"""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import cv2
from threadpoolctl import threadpool_limits

from coloc.runtime.progress import abandonment, stop_tasks_once

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Each waiting job holds a decoded frame, so only enough wait to keep the threads fed.
_SPARE_JOBS = 2
WAITING_SECONDS = 0.5
# Each thread may hold a picture's features, and NumPy's short calls gain little from more.
_MOST_SIDE_BY_SIDE = 4
_MOST_WAITING = 32


class Crew:
    """One thread for each core, shared by a process's tasks, behind a short queue."""

    def __init__(self, threads: int, on_job: Callable[[], object] = lambda: None) -> None:
        """`on_job` is called whenever a job is handed in."""
        self.threads, self._on_job = threads, on_job
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="coloc-crew")
        self._places = threading.Semaphore(threads + _SPARE_JOBS)

    def submit(self, job: Callable[..., Answer], *arguments: Any) -> Future[Answer]:
        """Start `job`, after waiting for a place in the queue."""
        self._on_job()
        self._places.acquire()
        try:
            future = self._pool.submit(job, *arguments)
        except RuntimeError:
            self._places.release()
            raise CancelledError from None
        future.add_done_callback(lambda _: self._places.release())
        return future

    @contextmanager
    def helped(
        self, costly: Callable[[Item], Answer], helpers: int
    ) -> Iterator[tuple["Crew", Callable[[Item], Answer]]]:
        """A crew and a function for its jobs to call, which keep so many threads of other machines busy.

        With no other machines, they are this crew and `costly` itself.
        """
        yield self, costly

    def dismiss(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class LocalWorkers:
    """Threads, which suffice because decoding, the network, flow and encoding all release the GIL."""

    def __init__(self, crew: Crew) -> None:
        self.crew = crew

    def map(
        self,
        task: Callable[[Item], Answer],
        items: Iterable[Item],
        meanwhile: Callable[[], object] = lambda: None,
    ) -> Iterator[Answer]:
        # One task more than there are cores has the next photo waiting when a core comes free.
        abandoned = threading.Event()
        pool = ThreadPoolExecutor(self.crew.threads + 1, "coloc-task", stop_tasks_once, (abandoned.is_set,))
        with single_threaded_libraries():
            try:
                futures = deque(pool.submit(task, item) for item in items)
                while futures:
                    while not wait([futures[0]], WAITING_SECONDS).done:
                        meanwhile()
                    yield futures.popleft().result()
            finally:
                abandoned.set()
                pool.shutdown(wait=False, cancel_futures=True)

    def helpers(self, sizes: Sequence[int]) -> list[int]:
        return [0] * len(sizes)

    def check_access(self, inputs: Sequence[Path], folder: Path) -> None:
        """Threads see what their process sees."""


def side_by_side(task: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """The answers in order, from threads of this machine. It may be called from within a task."""
    with _few_threads() as pool:
        return list(pool.map(task, items))


def few_at_a_time(task: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    """`side_by_side`, for more answers than memory should hold."""
    with _few_threads() as pool:
        coming: deque[Future[Answer]] = deque()
        for item in items:
            coming.append(pool.submit(task, item))
            if len(coming) == _MOST_WAITING:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()


@contextmanager
def beside(job: Callable[[], Answer]) -> Iterator[Future[Answer]]:
    """Runs `job` on another thread while the block runs."""
    with _few_threads() as pool:
        yield pool.submit(job)


@contextmanager
def _few_threads() -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(
        min(usable_cores(), _MOST_SIDE_BY_SIDE), "coloc-learning", stop_tasks_once, (abandonment(),)
    )
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def read_ahead(items: Generator[Item, None, None], count: int) -> Iterator[Item]:
    """The items, of which another thread makes up to `count` before they are asked for. None may be None."""
    with closing(items), ThreadPoolExecutor(1, "coloc-ahead") as pool:
        coming = deque(pool.submit(next, items, None) for _ in range(count))
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, items, None))
            yield item


@contextmanager
def single_threaded_libraries() -> Iterator[None]:
    """Keep OpenCV and BLAS from starting threads of their own on top of ours.

    On a busy machine BLAS threads that wait for one another make a small eigenproblem take seconds.
    """
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(before)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer under a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
