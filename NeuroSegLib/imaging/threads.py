"""Using several cores without letting their number change the result.

OpenBLAS rounds a matrix product differently for each number of threads. So it gets one, and whole independent
pieces of work go to Python's threads, which numpy lets run at once.
"""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TypeVar

from NeuroSegLib.core.errors import Cancelled
from NeuroSegLib.core.progress import Progress, span

MOST_WORKERS = 4  # each holds a few images, and memory is the bottleneck beyond that
STACK_BYTES = 16 * 2**20  # macOS gives a thread 512 kB, which OpenBLAS overruns

T = TypeVar("T")
U = TypeVar("U")


class _ProcessWide:
    """A context that acts on the whole process. The first thread to ask enters it, and the last to end leaves it."""

    def __init__(self, context: Callable[[], AbstractContextManager[object]]) -> None:
        self._context, self._entered = context, ExitStack()
        self._lock, self._holders = threading.Lock(), 0

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._entered.enter_context(self._context())
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._entered.close()


def _blas_limit() -> AbstractContextManager[object]:
    try:
        from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]
    except ImportError:  # Slicer doesn't bundle it.
        return nullcontext()
    return threadpool_limits(1, "blas")  # type: ignore[no-any-return]


@contextmanager
def _stack_size() -> Iterator[None]:
    before = threading.stack_size(STACK_BYTES)
    try:
        yield
    finally:
        threading.stack_size(before)


one_blas_thread = _ProcessWide(_blas_limit).held
"""Holds BLAS to one thread. Also a decorator."""

large_stacks = _ProcessWide(_stack_size).held
"""Threads that are started within it get a stack of `STACK_BYTES`."""

warning_filters_restored = _ProcessWide(warnings.catch_warnings).held
"""Puts the warning filters back. Threads whose `catch_warnings` overlap would leave each other's in force."""


def in_parallel(jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
    """The jobs' values, in order. Jobs that have not begun are dropped when the caller stops asking."""
    if _workers() == 1:
        yield from (job() for job in jobs)
        return
    pool = ThreadPoolExecutor(_workers())
    try:
        with large_stacks():  # `map` starts all the threads before it returns.
            values = pool.map(lambda job: job(), jobs)
        yield from values
    finally:
        pool.shutdown(cancel_futures=True)


def both(first: Callable[[], T], second: Callable[[], U]) -> tuple[T, U]:
    """Two jobs' values, worked out at once where there is a second core."""
    if _workers() == 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        with large_stacks():
            other = pool.submit(second)
        return first(), other.result()


def side_by_side(first: Callable[[Progress], T], second: Callable[[Progress], T], progress: Progress) -> tuple[T, T]:
    """Two long jobs at once. Only the caller's thread reports progress, and the second job stops if the first fails."""
    if _workers() == 1:
        return first(span(progress, 0, 0.5)), second(span(progress, 0.5, 1))
    ended = threading.Event()

    def stop_if_ended(stage: str, fraction: float) -> None:
        if ended.is_set():
            raise Cancelled

    with ThreadPoolExecutor(1) as pool:
        with large_stacks():
            other = pool.submit(second, stop_if_ended)
        try:
            return first(progress), other.result()
        finally:
            ended.set()


def _workers() -> int:
    asked = os.environ.get("OMP_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(int(asked) if asked.isdecimal() else cores, MOST_WORKERS), 1)
