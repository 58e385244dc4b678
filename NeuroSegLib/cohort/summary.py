"""The files at the top of a batch's folder."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from NeuroSegLib.cohort.task import FORMAT_VERSION, Outcome, Task
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Table
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.folder import write_atomically
from NeuroSegLib.skull.quality import SKULL_BASE

MANIFEST, VOLUMES, REPEATABILITY, INDEX = "batch.json", "volumes.csv", "repeatability.csv", "index.html"


@dataclass(frozen=True)
class CaseResult:
    """One case of a batch, over all its methods."""

    task: Task
    outcomes: list[Outcome]

    @property
    def name(self) -> str:
        return self.task.name

    @property
    def files(self) -> dict[str, Path]:
        """The inputs by role, such as "t1"."""
        return self.task.files

    @property
    def folders(self) -> dict[str, Path]:
        """The result's folder of each method that gave one."""
        return {outcome.method: self.task.folder / outcome.method for outcome in self.outcomes if not outcome.error}

    @property
    def values(self) -> dict[str, float]:
        """The figures by their columns in `volumes.csv`."""
        return {f"{o.method}_{name}": value for o in self.outcomes for name, value in o.values.items()}

    @property
    def warnings(self) -> list[str]:
        """Each once, and without the caution that every skull result carries."""
        return list(dict.fromkeys(w for outcome in self.outcomes for w in outcome.warnings if w != SKULL_BASE))

    @property
    def errors(self) -> list[str]:
        methods: dict[str, list[str]] = {}
        for outcome in self.outcomes:
            methods.setdefault(outcome.error, []).append(outcome.method)
        return [f"{', '.join(names)}: {error}" for error, names in methods.items() if error]

    @property
    def status(self) -> str:
        return "failed" if self.errors else "warning" if self.warnings else "ok"


def claim_folder(folder: Path, tasks: Sequence[Task]) -> None:
    """Record what this batch is, unless a later release made the folder."""
    try:
        later = json.loads((folder / MANIFEST).read_bytes())["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, LookupError, TypeError):
        later = False
    if later:
        raise InputError(f"{folder} was made by a later NeuroSeg.", "Upgrade, or choose another output folder.")
    cases = [
        {
            "subject": task.name,
            "folder": task.folder.relative_to(folder).as_posix(),
            "methods": task.methods,
            "inputs": {role: str(path) for role, path in task.files.items()},
        }
        for task in tasks
    ]
    manifest = {"format_version": FORMAT_VERSION, "neuroseg_version": VERSION, "cases": cases}
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=2).encode())


def volumes_table(rows: Sequence[CaseResult], outlying: Sequence[dict[str, float]]) -> Table:
    """A row a case, in the order given."""
    measures = list(dict.fromkeys(column for row in rows for column in row.values))
    cells = [
        (row.task.name, row.status, *map(row.values.get, measures), " ".join(far), *map(" | ".join, texts))
        for row, far in zip(rows, outlying, strict=True)
        for texts in [(row.warnings, row.errors)]
    ]
    return Table("Volumes", ("subject", "status", *measures, "outlier", "warnings", "error"), cells)
