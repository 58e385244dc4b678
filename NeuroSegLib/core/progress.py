"""The one callback that runs through every stage."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the stage's name and the fraction of the run that is done. Raises `Cancelled` to stop it."""


def silent(stage: str, fraction: float) -> None:
    """Report nothing and never cancel."""


def span(progress: Progress, start: float, end: float) -> Progress:
    """A callback for a sub-task, whose 0 to 1 is `start` to `end` of the whole."""
    return lambda stage, fraction: progress(stage, start + fraction * (end - start))
