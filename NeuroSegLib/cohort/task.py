"""What goes to a worker, and what comes back."""

from dataclasses import dataclass, field
from pathlib import Path

from NeuroSegLib.core.parameters import Parameters

FORMAT_VERSION = 1  # of the batch folder


@dataclass(frozen=True)
class Task:
    """All the work on one case. `files` are by role: t1, repeat, ir, flair, brain, intracranial, model."""

    name: str
    folder: Path
    files: dict[str, Path]
    methods: tuple[str, ...]
    parameters: dict[str, Parameters]
    report: bool


@dataclass(frozen=True)
class Outcome:
    """What one method gave for one case. `thumbnail` is a JPEG in base64."""

    method: str
    values: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    thumbnail: str = ""
    error: str = ""
    reused: bool = False


def failed(task: Task, error: str) -> list[Outcome]:
    """The same failure for each of a task's methods."""
    return [Outcome(method, error=error) for method in task.methods]
