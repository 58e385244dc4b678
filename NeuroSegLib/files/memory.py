"""Recognising that memory ran out, which each library reports in its own way."""

import errno

CAUSE = "Memory ran out."
REMEDY = "Close other programs or ask the cluster for more, run fewer workers, or crop the scan."
SYMPTOMS = (
    "bad_alloc",  # C++
    "bad allocation",  # C++ on Windows
    "Failed to allocate memory",  # ITK's images
    "Resource temporarily unavailable",  # ITK's threads
    "can't start new thread",  # Python, with no room for a stack
    "can't allocate",  # Python's locks
    "failed to map segment",  # an import of compiled code
    "cannot map zero-fill pages",
    "Cannot allocate memory",
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether `error`, or one that led to it, came from a lack of memory."""
    while error is not None:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        if isinstance(error, RuntimeError | ImportError) and any(words in str(error) for words in SYMPTOMS):
            return True
        error = error.__cause__ or error.__context__
    return False
