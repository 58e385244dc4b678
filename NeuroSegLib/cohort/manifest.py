"""`batch.json`: what the latest batch in a folder was, and which release ran it."""

import json
from collections.abc import Sequence
from pathlib import Path

from NeuroSegLib.cohort.stamps import version_label
from NeuroSegLib.cohort.summary import REPEATABILITY, VOLUMES
from NeuroSegLib.cohort.task import FORMAT_VERSION, Task
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.folder import write_atomically
from NeuroSegLib.files.text import json_object

MANIFEST = "batch.json"


def check_format(folder: Path) -> None:
    """Refuse a folder that a later release made."""
    version = json_object(folder / MANIFEST).get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{folder} was made by a later NeuroSeg.", "Upgrade, or choose another output folder.")


def claim_folder(folder: Path, tasks: Sequence[Task]) -> list[str]:
    """Record this batch, and keep a copy of another release's tables. Returns notes for the user."""
    notes = []
    earlier = version_label(json_object(folder / MANIFEST).get("neuroseg_version", VERSION))
    if earlier != version_label(VERSION):
        for table in (folder / VOLUMES, folder / REPEATABILITY):
            copy = table.with_name(f"{table.stem}-{earlier}.csv")
            if table.is_file() and not copy.exists():
                write_atomically(copy, table.read_bytes())
        notes.append(
            f"This folder was made by NeuroSeg {earlier}, whose volumes can't be compared with those of {VERSION}, so "
            f"its cases are run again. The earlier results and tables are kept, with -{earlier} in their names."
        )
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
    return notes
