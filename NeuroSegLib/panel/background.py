"""Running a computation on a thread while the application stays responsive."""

import threading
from collections.abc import Callable
from typing import Any

import qt

from NeuroSegLib.core.errors import Cancelled
from NeuroSegLib.core.progress import Progress

WAIT_S = 0.02  # a tick's wait: Slicer's event loop keeps the GIL, so the thread runs only during these


class Background:
    """Runs one computation at a time. Its callbacks are called on the main thread, and never after `cancel`."""

    def __init__(self, progress: Progress, failed: Callable[[BaseException], None]) -> None:
        self._progress = progress
        self._failed = failed
        self._current: _Run | None = None
        self._threads: list[_Run] = []  # the current one, and cancelled ones on their way out
        self._timer = qt.QTimer()
        self._timer.interval = 1
        self._timer.connect("timeout()", self._tick)

    @property
    def running(self) -> bool:
        """Whether a computation is under way and still wanted."""
        return self._current is not None

    def start(self, compute: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """Cancel what is running, and call `done` with the value of `compute`."""
        self.cancel()
        self._current = _Run(compute, done)
        self._threads.append(self._current)
        self._current.start()
        self._timer.start()

    def cancel(self) -> None:
        """Drop the computation. Its thread ends at its next report of progress."""
        if self._current:
            self._current.cancelled = True
        self._current = None

    def close(self) -> None:
        """Cancel, wait for the threads to end, and stop the timer."""
        self.cancel()
        self._timer.stop()
        for thread in self._threads:
            thread.join()

    def _tick(self) -> None:
        if self._threads:
            self._threads[-1].join(WAIT_S)
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if not self._threads:
            self._timer.stop()
        run = self._current
        if run and run in self._threads:
            self._progress(*run.stage)
        elif run:
            self._current = None
            if run.error:
                self._failed(run.error)
            else:
                run.done(run.value)


class _Run(threading.Thread):
    def __init__(self, compute: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        super().__init__(name="NeuroSeg", daemon=True)
        self.compute, self.done = compute, done
        self.stage = ("Starting", 0.0)
        self.cancelled = False
        self.value: Any = None
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self.value = self.compute(self._report)
        except BaseException as error:
            self.error = error

    def _report(self, stage: str, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.stage = (stage, fraction)
