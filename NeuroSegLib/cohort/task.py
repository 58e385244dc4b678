"""What goes to a worker, and what comes back."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from NeuroSegLib.core.parameters import Parameters

FORMAT_VERSION = 1  # of the batch folder
SCANS = ("t1", "repeat")  # the roles whose brain is extracted
MOST_IN_A_GROUP = 12  # tasks; a subject with six visits has eleven
DIED = "Its worker died, perhaps for want of memory. Run the batch again, with fewer workers if it recurs."


@dataclass(frozen=True)
class Task:
    """All the work on one case. `files` are by role: t1, repeat, ir, flair, brain, intracranial, model."""

    name: str
    folder: Path
    files: dict[str, Path]
    methods: tuple[str, ...]
    parameters: dict[str, Parameters]
    report: bool

    @property
    def scans(self) -> list[Path]:
        """The T1, and the repeat if it is to be compared."""
        return [self.files[role] for role in SCANS if role == "t1" or "serial" in self.methods]


@dataclass(frozen=True)
class Outcome:
    """What one method gave for one case. `set_aside` names the folder to which it moved an earlier result."""

    method: str
    values: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    quality: dict[str, float | str | None] = field(default_factory=dict)
    error: str = ""
    reused: bool = False
    set_aside: str = ""


Work = Callable[[Sequence[Task]], list[list[Outcome]]]
Done = Generator[tuple[Task, list[Outcome]], None, None]


def failed(task: Task, error: str) -> list[Outcome]:
    """The same failure for each of a task's methods."""
    return [Outcome(method, error=error) for method in task.methods]


def grouped(tasks: Sequence[Task]) -> list[list[Task]]:
    """Tasks that go to one worker: pairs with their single scans, so that each scan's brain is extracted once."""
    first_pair: dict[Path, int] = {}
    for number, task in enumerate(tasks):
        if "serial" in task.methods:
            group = min(first_pair.get(scan, number) for scan in task.scans)
            first_pair |= dict.fromkeys(task.scans, group)
    groups: dict[int, list[Task]] = {}
    for number, task in enumerate(tasks):
        groups.setdefault(first_pair.get(task.files["t1"], number), []).append(task)
    ordered = []
    for members in groups.values():
        # Each pair comes next to its repeat's own case, so that a worker holds two scans at a time.
        baselines = {task.files["t1"] for task in members if "serial" in task.methods}
        members.sort(key=lambda task: (task.scans[-1] not in baselines, task.scans[-1]))
        ordered += [members[start : start + MOST_IN_A_GROUP] for start in range(0, len(members), MOST_IN_A_GROUP)]
    return ordered
