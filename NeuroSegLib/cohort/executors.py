"""Where cases run: in this thread, in worker processes, or on Dask. A worker that dies costs only its own case."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from NeuroSegLib.cohort.task import Outcome, Task, failed
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS",
)
WORKER_BYTES = 2.5e9  # the peak for a scan of 40 million voxels
DIED = "Its worker died, perhaps for want of memory. Run the batch again, with fewer workers if it recurs."

Work = Callable[[Task], list[Outcome]]
Done = Generator[tuple[Task, list[Outcome]], None, None]


def run_in_this_thread(
    tasks: Sequence[Task], work: Callable[[Task, Progress], list[Outcome]], progress: Progress
) -> Done:
    """Yield tasks one after another. This needs no package that Slicer lacks."""
    for number, task in enumerate(tasks):

        def within(stage: str, fraction: float, number: int = number) -> None:
            progress(f"{tasks[number].name}: {stage}", (number + fraction) / len(tasks))

        yield task, work(task, within)


def run_locally(tasks: Sequence[Task], jobs: int | None, work: Work) -> Done:
    """Yield tasks as they end. The cores are shared out among `jobs` processes, by default one a core."""
    from joblib import cpu_count  # knows of containers' quotas and of affinity

    cores = cpu_count()
    jobs = min(jobs or min(cores, _fit_in_memory() or cores), len(tasks))
    threads, waiting = max(cores // jobs, 1), list(reversed(tasks))
    # A pool a worker, because a pool of several fails all its tasks when one of them dies.
    idle = [_worker(threads) for _ in range(jobs)]
    busy: dict[Future[list[Outcome]], tuple[ProcessPoolExecutor, Task]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                worker, task = idle.pop(), waiting.pop()
                busy[worker.submit(work, task)] = worker, task
            future = wait(busy, return_when=FIRST_COMPLETED).done.pop()
            worker, task = busy.pop(future)
            died = isinstance(future.exception(), BrokenProcessPool)
            idle.append(_worker(threads) if died else worker)
            yield task, failed(task, DIED) if died else future.result()
    finally:
        for worker in [*idle, *(worker for worker, _ in busy.values())]:
            worker.shutdown()


def run_on_dask(tasks: Sequence[Task], address: str, work: Work) -> Done:
    """Yield tasks as they end. The scheduler gives a lost worker's tasks to the others."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("Dask is not installed.", "Install NeuroSeg with its extra named dask.") from error
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.", "Give it as tcp://HOST:PORT.") from error
    with client:
        futures = {client.submit(work, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcomes = future.result()
            except distributed.KilledWorker:
                outcomes = failed(futures[future], DIED)
            except Exception as error:  # the scheduler went away, or a worker lacks NeuroSeg
                outcomes = failed(futures[future], f"The cluster could not run it: {error!r}")
            yield futures[future], outcomes


def _fit_in_memory() -> int | None:
    if not hasattr(os, "sysconf"):
        return None
    return max(int(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / WORKER_BYTES), 1)


def _worker(threads: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker, (threads,))


def _start_worker(threads: int) -> None:
    """Runs before numpy is imported, which is when the thread counts are read."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and without a traceback
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
