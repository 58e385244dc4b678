"""Running a computation on a thread while the application stays responsive."""

import threading
from collections.abc import Callable
from typing import Any

import qt
import slicer

from NeuroSegLib.core.errors import Cancelled
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.imaging.threads import large_stacks, warning_filters_restored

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
        with large_stacks():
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
        run = self._current
        if not self._threads and not run:
            self._timer.stop()
        if run and run in self._threads:
            self._progress(*run.stage)
        elif run and not slicer.mrmlScene.IsBatchProcessing():
            self._current = None
            if run.error:
                self._failed(run.error)
            else:
                run.done(run.value)


class Delay:
    """Calls `action` from the event loop, once `start` has not been called for a while and no scene is being loaded."""

    def __init__(self, action: Callable[[], object], milliseconds: int) -> None:
        self._action = action
        self._timer = qt.QTimer()
        self._timer.setSingleShot(True)
        self._timer.interval = milliseconds
        self._timer.connect("timeout()", self._on_timeout)

    @property
    def pending(self) -> bool:
        """Whether the call is still to come."""
        return bool(self._timer.active)

    def start(self) -> None:
        """Begin to wait, or begin again."""
        self._timer.start()

    def stop(self) -> None:
        """Drop the call."""
        self._timer.stop()

    def _on_timeout(self) -> None:
        if slicer.mrmlScene.IsBatchProcessing():  # Slicer runs the event loop while it shows a load's progress.
            self.start()
        else:
            self._action()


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
            with warning_filters_restored():
                self.value = self.compute(self._report)
        except BaseException as error:
            self.error = error

    def _report(self, stage: str, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.stage = (stage, fraction)
