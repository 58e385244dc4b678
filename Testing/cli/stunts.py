"""Work that a batch's worker can import."""

import os
import threading

from NeuroSegLib.cohort.task import Outcome


def never_end(tasks):
    tasks[0].folder.joinpath("started").touch()
    threading.Event().wait()


def die_or_count_threads(tasks):
    if any(task.name == "die" for task in tasks):
        os._exit(9)
    import numpy  # noqa: F401 - loads the library whose threads are counted
    from threadpoolctl import threadpool_info

    return [
        [Outcome("exbrain", {"threads": max((pool["num_threads"] for pool in threadpool_info()), default=1)})]
    ] * len(tasks)
