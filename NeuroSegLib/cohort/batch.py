"""A batch from its sources to its summary."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from NeuroSegLib.cohort.cases import folder_name, plan
from NeuroSegLib.cohort.executors import run_in_this_thread, run_locally, run_on_dask
from NeuroSegLib.cohort.index import index_page
from NeuroSegLib.cohort.methods import chosen_methods, parameters_by_method
from NeuroSegLib.cohort.statistics import agreements, outliers, repeatability_table
from NeuroSegLib.cohort.summary import INDEX, REPEATABILITY, VOLUMES, CaseResult, claim_folder, volumes_table
from NeuroSegLib.cohort.task import Task
from NeuroSegLib.cohort.worker import run_task
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Table
from NeuroSegLib.files.folder import check_not_replaced, check_writable, write_atomically
from NeuroSegLib.files.tables import write_table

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
    report: bool = True,
    jobs: int | None = 0,
    scheduler: str | None = None,
    progress: Progress = silent,
    log: Callable[[str], None] = lambda line: None,
) -> BatchResult:
    """Run methods on every case of a cohort, as `neuroseg batch` does, and write the summary into `output`.

    `source` is a table, a BIDS folder, a folder of scans or a scan, or several of those. `methods` are names such as
    "exbrain" and "skull", and `parameters` their parameter objects, in any order. `model` is a file for "tissue".

    With `jobs=0` the cases run one after another in the calling thread. Another number starts that many processes,
    and None one a core; a script must then call this under `if __name__ == "__main__":`. `scheduler` is the address
    of a Dask cluster.

    Raise `Cancelled` in `progress` to stop. What is done stays, and the same call resumes. `log` gets each note,
    warning and error as it arises. A case that fails is recorded, and the others go on.
    """
    folder = _absolute(output)
    sources = [_absolute(path) for path in ([source] if isinstance(source, str | PathLike) else source)]
    check_writable(folder)
    check_not_replaced(folder, sources, [VOLUMES])
    wanted, settings = chosen_methods(methods), parameters_by_method(parameters)
    shared = _model_file(model, wanted)
    tasks = [
        Task(case.name, folder / "cases" / folder_name(case.name), case.files | shared, own, settings, report)
        for case, own in plan(sources, wanted)
    ]
    claim_folder(folder, tasks)
    if scheduler:
        ended = run_on_dask(tasks, scheduler, run_task)
    else:
        ended = run_in_this_thread(tasks, run_task, progress) if jobs == 0 else run_locally(tasks, jobs, run_task)
    results = {}
    with closing(ended):
        for task, outcomes in ended:
            case = results[task.name] = CaseResult(task, outcomes)
            for kind, texts in (("error", case.errors), ("warning", case.warnings)):
                for text in texts:
                    log(f"{kind}: {task.name}: {text}")
            progress(f"{len(results)} of {len(tasks)} cases", len(results) / len(tasks))
    cases = tuple(results[task.name] for task in tasks)
    return BatchResult(folder, cases, write_summary(cases, folder), ())


def write_summary(cases: Sequence[CaseResult], folder: Path) -> Table:
    """Write the table of volumes, the table of repeatability if there are pairs, and the index."""
    values = [case.values for case in cases]
    outlying, pairs = outliers(values), agreements(values)
    volumes = volumes_table(cases, outlying)
    write_table(folder / VOLUMES, volumes)
    if pairs:
        write_table(folder / REPEATABILITY, repeatability_table(pairs))
    else:
        (folder / REPEATABILITY).unlink(missing_ok=True)
    write_atomically(folder / INDEX, index_page(cases, outlying, pairs))
    return volumes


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
