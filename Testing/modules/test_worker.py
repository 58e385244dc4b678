"""The worker thread has room for OpenBLAS, and leaves the process as it was."""

import ctypes
import sys
import threading
import warnings

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from NeuroSegLib.imaging.threads import STACK_BYTES, in_parallel, one_blas_thread
from Testing.host import desktop

MACOS_STACK_BYTES = 512 * 1024


def own_stack_bytes():
    libc, attributes, size = ctypes.CDLL(None), ctypes.create_string_buffer(256), ctypes.c_size_t()
    libc.pthread_getattr_np(ctypes.c_ulong(threading.get_ident()), attributes)
    libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
    libc.pthread_attr_destroy(attributes)
    return size.value


@pytest.mark.skipif(sys.platform != "linux", reason="asks glibc for the stack's size")
def test_the_worker_and_its_pool_get_a_large_stack_where_the_default_is_small(widget):
    before, sizes = threading.stack_size(MACOS_STACK_BYTES), []
    try:
        widget.start(lambda progress: [own_stack_bytes(), *in_parallel([own_stack_bytes] * 3)], sizes.extend)
        desktop.wait(widget)
    finally:
        after = threading.stack_size(before)
    assert len(sizes) == 4 and min(sizes) >= STACK_BYTES and after == MACOS_STACK_BYTES


def test_overlapping_runs_leave_the_warning_filters_and_blas_as_they_were(widget):
    entered, released = ([threading.Event(), threading.Event()] for _ in range(2))

    def hold(n):
        with one_blas_thread(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            entered[n].set()
            released[n].wait(desktop.PATIENCE_S)

    with threadpool_limits(2, "blas"):
        before = list(warnings.filters), threadpool_info()
        for n in range(2):  # The second cancels the first, which is still on its way out.
            widget.start(lambda progress, n=n: hold(n), lambda value: None)
            assert entered[n].wait(desktop.PATIENCE_S)
        for event, thread in zip(released, widget._background._threads, strict=True):
            event.set()
            thread.join()
        assert (list(warnings.filters), threadpool_info()) == before
