"""Settings that save time in a process that is only the command. A user's own environment overrules them."""

import atexit
import ctypes
import gc
import importlib.util
import os
import platform
import sys

GARBAGE_OBJECTS = 20_000  # New objects between searches for garbage. Importing makes many, and none is garbage.
# By environment variable: the option's number in glibc's malloc.h, and its value.
HEAP_OPTIONS = {
    "MALLOC_TRIM_THRESHOLD_": (-1, 2**28),
    "MALLOC_MMAP_THRESHOLD_": (-3, 2**25),
    "MALLOC_ARENA_MAX": (-8, 1),
}


def tune_process() -> None:
    """Call it before numpy is imported. A batch's workers inherit the environment."""
    # The methods hold BLAS to one thread, so the threads that numpy and scipy would each start are only a cost.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(GARBAGE_OBJECTS)
    atexit.register(gc.freeze)  # Python then leaves out its last search for garbage.
    if platform.libc_ver()[0] == "glibc":
        _reuse_one_heap()


def defer_numpy_tools() -> None:
    """Importing scipy loads numpy's Fortran and test tools, which takes 0.1 s. Load them only if they are used."""
    import numpy as np

    for tool in ("f2py", "testing"):
        name = f"numpy.{tool}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            sys.modules[name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, tool, module)


def _reuse_one_heap() -> None:
    """By default each large array goes back to the system when it is freed, and each thread has a heap of its own.

    Reusing one heap, in ordinary pages, saves about a tenth of the time and a fifth of the memory.
    """
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    for name, (option, value) in HEAP_OPTIONS.items():
        if name not in os.environ:
            os.environ[name] = str(value)
            ctypes.CDLL(None).mallopt(option, value)
