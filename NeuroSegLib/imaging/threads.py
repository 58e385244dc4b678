"""Using several cores without letting their number change the result.

OpenBLAS rounds a matrix product differently for each number of threads. So it gets one, and whole independent
pieces of work go to Python's threads, which numpy lets run at once.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

from NeuroSegLib.core.errors import Cancelled
from NeuroSegLib.core.progress import Progress, span

MOST_WORKERS = 4  # each holds a few images, and memory is the bottleneck beyond that

T = TypeVar("T")

_lock = threading.Lock()
_limits = ExitStack()
_runs = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread until the last run that asked has ended. Also a decorator.

    Does nothing without threadpoolctl, which Slicer gets only with scikit-learn.
    """
    global _runs
    with _lock, suppress(ImportError):
        _runs += 1
        if _runs == 1:
            from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

            _limits.enter_context(threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if not _runs:
                _limits.close()


def in_parallel(jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
    """The jobs' values, in order. Jobs that have not begun are dropped when the caller stops asking."""
    pool = ThreadPoolExecutor(_workers())
    try:
        yield from pool.map(lambda job: job(), jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(first: Callable[[Progress], T], second: Callable[[Progress], T], progress: Progress) -> tuple[T, T]:
    """Two long jobs at once. Only the caller's thread reports progress, and the second job stops if the first fails."""
    if _workers() == 1:
        return first(span(progress, 0, 0.5)), second(span(progress, 0.5, 1))
    ended = threading.Event()

    def stop_if_ended(stage: str, fraction: float) -> None:
        if ended.is_set():
            raise Cancelled

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second, stop_if_ended)
        try:
            return first(progress), other.result()
        finally:
            ended.set()


def _workers() -> int:
    asked = os.environ.get("OMP_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(int(asked) if asked.isdecimal() else cores, MOST_WORKERS), 1)
