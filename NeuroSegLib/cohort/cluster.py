"""Running cases on a Dask cluster. The scheduler gives a lost worker's cases to the others."""

import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from NeuroSegLib.cohort.task import DIED, Done, Task, Work, failed
from NeuroSegLib.core.errors import InputError

POLL_S = 1.0
REMINDER_S = 60.0  # between the notes that there are no workers; a cluster's queue may hold them for hours


def run_on_dask(
    groups: Sequence[Sequence[Task]], address: str, work: Work, poll: Callable[[], None], log: Callable[[str], None]
) -> Done:
    """Yield tasks as they end, and say so while the scheduler has no workers."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("Dask is not installed.", "Install NeuroSeg with its extra named dask.") from error
    with _quiet(), _connected(distributed, address) as client:
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running, reminded = {}, -REMINDER_S

        def submit(tasks: Sequence[Task]) -> None:
            with _answering(address):
                future = client.submit(work, tasks, pure=False)
                running[future] = tasks
                future.add_done_callback(ended.put)

        for tasks in groups:
            submit(tasks)
        while running:
            poll()
            try:
                future = ended.get(timeout=POLL_S)
            except queue.Empty:
                with _answering(address):
                    idle = not client.nthreads()
                if idle and time.monotonic() > reminded + REMINDER_S:
                    reminded = time.monotonic()
                    log(f"note: The Dask scheduler has no workers. Waiting; start some with: dask worker {address}")
                continue
            tasks = running.pop(future)
            with _answering(address):
                failure = future.exception()
                outcomes = None if failure else future.result()
            died = isinstance(failure, distributed.KilledWorker)
            if died and len(tasks) > 1:
                for task in tasks:
                    submit([task])
            else:
                cause = DIED if died else f"The cluster could not run it: {failure!r}"  # A worker may lack NeuroSeg.
                yield from zip(tasks, outcomes or [failed(task, cause) for task in tasks], strict=True)


def _connected(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.", "Give it as tcp://HOST:PORT.") from error


@contextmanager
def _answering(address: str) -> Iterator[None]:
    """A lost scheduler shows as any of several errors, according to when the client notices."""
    try:
        yield
    except Exception as error:
        raise InputError(
            f"The Dask scheduler at {address} was lost.",
            "Start it again and run the same command; the finished cases are kept.",
        ) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """The client logs a traceback for each attempt to reach a lost scheduler."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
