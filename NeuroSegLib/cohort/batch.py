"""A batch from its sources to its summary."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from NeuroSegLib.cohort.bids import column_descriptions
from NeuroSegLib.cohort.cases import BatchPlan, plan
from NeuroSegLib.cohort.derivative import is_another_data_set, write_derivative
from NeuroSegLib.cohort.dispatch import dispatch
from NeuroSegLib.cohort.index import index_page
from NeuroSegLib.cohort.lock import locked
from NeuroSegLib.cohort.manifest import check_format, claim_folder
from NeuroSegLib.cohort.methods import chosen_methods, parameters_by_method
from NeuroSegLib.cohort.names import CASES, apart_from_earlier, folder_name
from NeuroSegLib.cohort.sources import listed
from NeuroSegLib.cohort.statistics import agreements, outliers, repeatability_table
from NeuroSegLib.cohort.summary import DICTIONARY, INDEX, REPEATABILITY, VOLUMES, CaseResult, volumes_table
from NeuroSegLib.cohort.task import FORMAT_VERSION, Task
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Table
from NeuroSegLib.files.cases import Case
from NeuroSegLib.files.folder import check_not_replaced, check_writable, write_atomically
from NeuroSegLib.files.tables import write_table

# Over less than a month, the change a year would be the error of a rescan many times over.
SHORTEST_YEARS, LONGEST_YEARS = 1 / 12, 100

AnyPath = str | PathLike[str]


@dataclass(frozen=True, repr=False)
class BatchResult:
    """`table` is what `volumes.csv` holds, with a row for each of `cases`. `notes` concern the whole batch."""

    folder: Path
    cases: tuple[CaseResult, ...]
    table: Table
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        failures = sum(case.status == "failed" for case in self.cases)
        return f"<Batch in {self.folder}: {len(self.cases)} cases, {failures} failed>"


def run_batch(
    source: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    methods: str | Iterable[str] | None = None,
    *,
    parameters: Parameters | Iterable[Parameters] = (),
    model: AnyPath | None = None,
    participants: str | Iterable[str] = (),
    report: bool = True,
    jobs: int | None = 0,
    scheduler: str | None = None,
    progress: Progress = silent,
    log: Callable[[str], None] = lambda line: None,
) -> BatchResult:
    """Run methods on every case of a cohort, as `neuroseg batch` does, and write the summary into `output`.

    `source` is a table, a BIDS folder, a folder of scans or a scan, or several of those. `methods` are names such as
    "exbrain" and "skull", and `parameters` their parameter objects, in any order. `model` is a file for "tissue".
    `participants` are the subjects to run, if not all.

    With `jobs=0` the cases run one after another in the calling thread. Another number starts that many processes,
    and None one a core; a script must then call this under `if __name__ == "__main__":`. `scheduler` is the address
    of a Dask cluster.

    Raise `Cancelled` in `progress` to stop. What is done stays, and the same call resumes. `log` gets each note,
    warning and error as it arises. A case that fails is recorded, and the others go on.
    """
    if jobs is not None and jobs < 0:
        raise InputError(f"jobs is {jobs}.", "Give 0 for the calling thread, a number of processes, or None.")
    folder = _absolute(output)
    sources = [_absolute(path) for path in ([source] if isinstance(source, str | PathLike) else source)]
    check_writable(folder)
    check_not_replaced(folder, sources, [VOLUMES])
    check_format(folder)
    wanted, settings = chosen_methods(methods), parameters_by_method(parameters)
    shared = _model_file(model, wanted)
    batch = plan(sources, wanted, [participants] if isinstance(participants, str) else list(participants))
    notes: list[str] = []

    def note(texts: Iterable[str]) -> None:
        for text in texts:
            notes.append(text)
            log(f"note: {text}")

    note(batch.notes)
    with locked(folder, log):
        cases = apart_from_earlier(batch.cases, folder)
        tasks = [
            Task(
                case.name,
                folder / CASES / folder_name(case.name),
                case.files | shared,
                own,
                _with_interval(settings, case),
                report,
            )
            for case, own in zip(cases, batch.methods, strict=True)
        ]
        note(_planning_notes(batch, cases, folder))
        note(claim_folder(folder, tasks))
        outcomes = dispatch(tasks, jobs, scheduler, progress, log)
        results = tuple(CaseResult(case, task, outcomes[task.name]) for case, task in zip(cases, tasks, strict=True))
        if aside := [f"{CASES}/{r.task.folder.name}/{o.set_aside}" for r in results for o in r.outcomes if o.set_aside]:
            note([f"Results of another release or another scan were run again, and are kept in {listed(aside)}."])
        if batch.bids_root and not is_another_data_set(folder):
            write_derivative(results, folder, batch.bids_root)
        described = column_descriptions(batch.bids_root) if batch.bids_root else {}
        return BatchResult(folder, results, write_summary(results, folder, notes, described), tuple(notes))


def write_summary(
    cases: Sequence[CaseResult], folder: Path, notes: Sequence[str] = (), described: Mapping[str, Any] | None = None
) -> Table:
    """Write the table of volumes with its description, the table of repeatability if there are pairs, and the index."""
    values = [case.values for case in cases]
    outlying, pairs = outliers(values), agreements(values)
    volumes, dictionary = volumes_table(cases, outlying, described or {})
    write_table(folder / VOLUMES, volumes)
    # At the top level, pybids would take "subject" for metadata of each case's own volumes.csv, and refuse the folder.
    sidecar = {"format_version": FORMAT_VERSION, "columns": dictionary}
    write_atomically(folder / DICTIONARY, json.dumps(sidecar, indent=2).encode())
    if pairs:
        write_table(folder / REPEATABILITY, repeatability_table(pairs))
    else:
        (folder / REPEATABILITY).unlink(missing_ok=True)
    write_atomically(folder / INDEX, index_page(cases, outlying, pairs, notes))
    return volumes


def _with_interval(settings: dict[str, Parameters], case: Case) -> dict[str, Parameters]:
    if case.interval is None:
        return settings
    years: dict[str, Any] = {
        "years": round(case.interval, 4) if SHORTEST_YEARS <= case.interval <= LONGEST_YEARS else 0
    }
    return settings | {"serial": replace(settings["serial"], **years)}


def _planning_notes(batch: BatchPlan, cases: Sequence[Case], folder: Path) -> Iterable[str]:
    if renamed := [
        f"{old.name} as {new.name}" for old, new in zip(batch.cases, cases, strict=True) if old.name != new.name
    ]:
        yield f"Other scans' results have the same names, so these are stored apart: {listed(renamed)}."
    if backward := [case.name for case in cases if not 0 <= (case.interval or 0) <= LONGEST_YEARS]:
        yield f"The interval is negative or too long, and is not used: {listed(backward)}. Check the scans' order."
    if batch.bids_root and is_another_data_set(folder):
        yield f"{folder} is another BIDS data set, so it is not made a derivative. Choose a folder under derivatives."


def _absolute(path: AnyPath) -> Path:
    return Path(path).expanduser().absolute()


def _model_file(model: AnyPath | None, methods: Sequence[str] | None) -> dict[str, Path]:
    if model is None:
        return {}
    if "tissue" not in (methods or ()):
        raise InputError("A model is for the tissue method.", "Add tissue to the methods.")
    from NeuroSegLib.tissue.model_file import read_model

    read_model(_absolute(model))  # A damaged model is refused once, before any case is run.
    return {"model": _absolute(model)}
