"""Running cases in this thread or in worker processes. A worker that dies costs only its own case."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection

from NeuroSegLib.cohort.task import DIED, Done, Outcome, Task, Work, failed
from NeuroSegLib.core.progress import Progress, span

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS",
)
WORKER_BYTES = 2.5e9  # the peak for a scan of 40 million voxels
POLL_S = 0.5  # between the calls of `progress`, which is how a batch is cancelled


def run_in_this_thread(groups: Sequence[Sequence[Task]], progress: Progress) -> Done:
    """Yield tasks one after another. This needs no package that Slicer lacks."""
    from NeuroSegLib.cohort.worker import run_tasks  # A new worker imports this file before it limits numpy's threads.

    done, total = 0, sum(map(len, groups))
    for tasks in groups:
        yield from zip(tasks, run_tasks(tasks, span(progress, done / total, (done + len(tasks)) / total)), strict=True)
        done += len(tasks)


def run_locally(groups: Sequence[Sequence[Task]], jobs: int | None, work: Work, poll: Callable[[], None]) -> Done:
    """Yield tasks as they end. The cores are shared out among `jobs` processes, by default one a core."""
    from joblib import cpu_count  # It knows of containers' quotas and of affinity.

    cores = cpu_count()
    jobs = min(jobs or min(cores, _fit_in_memory() or cores), len(groups))
    context, waiting = multiprocessing.get_context("spawn"), list(reversed(groups))
    lifeline, held = context.Pipe(duplex=False)

    def new_worker() -> ProcessPoolExecutor:
        """Each has its own pool, because a pool of several fails all its tasks when one of them dies."""
        return ProcessPoolExecutor(1, context, _start_worker, (max(cores // jobs, 1), lifeline))

    idle = [new_worker() for _ in range(jobs)]
    busy: dict[Future[list[list[Outcome]]], tuple[ProcessPoolExecutor, Sequence[Task]]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                worker, tasks = idle.pop(), waiting.pop()
                busy[worker.submit(work, tasks)] = worker, tasks
            poll()
            for future in wait(busy, POLL_S, FIRST_COMPLETED).done:
                worker, tasks = busy.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                idle.append(new_worker() if died else worker)
                if not died:
                    yield from zip(tasks, future.result(), strict=True)
                elif len(tasks) > 1:
                    waiting += [[task] for task in tasks]
                else:
                    yield tasks[0], failed(tasks[0], DIED)
    finally:
        held.close()
        for worker in [*idle, *(worker for worker, _ in busy.values())]:
            worker.shutdown()
        lifeline.close()


def _fit_in_memory() -> int | None:
    if not hasattr(os, "sysconf"):
        return None
    return max(int(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / WORKER_BYTES), 1)


def _start_worker(threads: int, lifeline: Connection) -> None:
    """Runs before numpy is imported, which is when the thread counts are read."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and without a traceback.
    threading.Thread(target=_end_with_batch, args=(lifeline,), daemon=True).start()


def _end_with_batch(lifeline: Connection) -> None:
    """The pipe closes when the batch ends, is cancelled or is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(0)
