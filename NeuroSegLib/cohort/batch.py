"""A batch from its tasks to its summary."""

import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from NeuroSegLib.cohort.index import index_page
from NeuroSegLib.cohort.pools import run_locally, run_on_dask
from NeuroSegLib.cohort.statistics import agreements, outliers, repeatability_table
from NeuroSegLib.cohort.summary import INDEX, REPEATABILITY, VOLUMES, Row, claim_folder, volumes_table
from NeuroSegLib.cohort.task import Task
from NeuroSegLib.cohort.worker import run_task
from NeuroSegLib.files.folder import write_atomically
from NeuroSegLib.files.tables import write_table


def run_batch(tasks: Sequence[Task], folder: Path, *, jobs: int | None, scheduler: str | None) -> list[Row]:
    """Run the tasks, saying what goes wrong as it does, and write the summary."""
    claim_folder(folder, tasks)
    ended = run_on_dask(tasks, scheduler, run_task) if scheduler else run_locally(tasks, jobs, run_task)
    by_name = {}
    for task, outcomes in tqdm(ended, total=len(tasks), unit="case", dynamic_ncols=True):
        row = by_name[task.name] = Row(task, outcomes)
        for kind, texts in (("error", row.errors), ("warning", row.warnings)):
            for text in texts:
                tqdm.write(f"neuroseg: {kind}: {task.name}: {text}", file=sys.stderr)
    rows = [by_name[task.name] for task in tasks]
    write_summary(rows, folder)
    return rows


def write_summary(rows: Sequence[Row], folder: Path) -> None:
    """Write the table of volumes, the table of repeatability if there are pairs, and the index."""
    values = [row.values for row in rows]
    outlying, pairs = outliers(values), agreements(values)
    write_table(folder / VOLUMES, volumes_table(rows, outlying))
    if pairs:
        write_table(folder / REPEATABILITY, repeatability_table(pairs))
    else:
        (folder / REPEATABILITY).unlink(missing_ok=True)
    write_atomically(folder / INDEX, index_page(rows, outlying, pairs))
