"""A progress callback that times the stages, and shows them on a terminal."""

import sys
import time

from NeuroSegLib.core.progress import Progress, silent

LINE_WIDTH = 70  # characters


class Stages:
    """Call it as a `Progress`. It writes nothing unless `shown`, and passes each call on to `listener`."""

    def __init__(self, shown: bool = False, listener: Progress = silent) -> None:
        self._shown, self._listener = shown, listener
        self._seconds: dict[str, float] = {}
        self._stage, self._since = "Reading", time.perf_counter()

    def __call__(self, stage: str, fraction: float) -> None:
        self._charge()
        self._stage = stage
        self._show(f"{fraction:4.0%} {stage}")
        self._listener(stage, fraction)

    def seconds(self) -> dict[str, float]:
        """The time spent so far in each stage."""
        self._charge()
        return {stage: round(seconds, 3) for stage, seconds in self._seconds.items()}

    def clear(self) -> None:
        """Wipe the line, before something else is printed."""
        self._show("")

    def _charge(self) -> None:
        now = time.perf_counter()
        self._seconds[self._stage] = self._seconds.get(self._stage, 0) + now - self._since
        self._since = now

    def _show(self, line: str) -> None:
        if self._shown:
            print(line[:LINE_WIDTH].ljust(LINE_WIDTH), end="\r", file=sys.stderr, flush=True)
