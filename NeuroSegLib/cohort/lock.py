"""One batch at a time in a folder. The system holds the lock, so it ends with its process, however that ends."""

import errno
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.folder import unwritable

LOCK = ".lock"


@contextmanager
def locked(folder: Path, log: Callable[[str], None]) -> Iterator[None]:
    """Hold `folder` for this batch, or raise `InputError` if another has it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("ab")
    except OSError as error:
        raise unwritable(folder, error) from error
    with file:
        try:
            _lock(file.fileno())
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                remedy = "Wait for it to end, or choose another output folder."
                raise InputError(f"Another batch is running in {folder}.", remedy) from error
            log(f"note: The file system of {folder} has no locks. Run one batch at a time in it.")
        yield


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
