"""Bringing the folders of cases up to date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from NeuroSegLib.cohort.runner import CaseRunner, roles_of
from NeuroSegLib.cohort.stages import Stages
from NeuroSegLib.cohort.stamps import set_aside, stamp_of, stamped_outcome, thumbnail_of, write_stamp
from NeuroSegLib.cohort.task import Outcome, Task
from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.files import memory
from NeuroSegLib.files.folder import check_not_replaced, earlier_files, write_atomically
from NeuroSegLib.files.results import PAGE, plain, write_result
from NeuroSegLib.imaging.threads import in_parallel

SERIAL_COLUMNS = {
    "baseline": "baseline_{}_ml",
    "repeat": "repeat_{}_ml",
    "change_ml": "change_{}_ml",
    "change_percent": "change_{}_percent",
    "change_ml_per_year": "change_{}_ml_per_year",
    "change_percent_per_year": "change_{}_percent_per_year",
    "region_change_ml": "change_{}_ml",
    "region_change_percent": "change_{}_percent",
}


def run_group(tasks: Sequence[Task]) -> list[list[Outcome]]:
    """What a worker process does: the same as `run_tasks`, with a case's methods side by side on any spare cores."""
    runner, outcomes = CaseRunner(), []
    for number, task in enumerate(tasks):
        outcomes.append(list(in_parallel(partial(_attempt, runner, task, method) for method in task.methods)))
        runner.keep_only(_scans_after(number, tasks))
    return outcomes


def run_tasks(tasks: Sequence[Task], progress: Progress = silent) -> Iterator[list[Outcome]]:
    """For each task, run the methods whose results are missing or out of date. A failure is an outcome."""
    runner = CaseRunner()
    for number, task in enumerate(tasks):
        outcomes, share = [], span(progress, number / len(tasks), (number + 1) / len(tasks))
        for step, method in enumerate(task.methods):
            listener = _named(task.name, span(share, step / len(task.methods), (step + 1) / len(task.methods)))
            outcomes.append(_attempt(runner, task, method, listener))
        runner.keep_only(_scans_after(number, tasks))
        yield outcomes


def _scans_after(number: int, tasks: Sequence[Task]) -> set[Path]:
    return {scan for later in tasks[number + 1 :] for scan in later.scans}


def _named(name: str, progress: Progress) -> Progress:
    return lambda stage, fraction: progress(f"{name}: {stage}", fraction)


def _attempt(runner: CaseRunner, task: Task, method: str, listener: Progress = silent) -> Outcome:
    stages = Stages(listener=listener)
    try:
        stages("Reading", 0)
        return _up_to_date(runner, task, method, stages)
    except Cancelled:
        raise
    except InputError as error:
        return Outcome(method, error=str(error))
    except Exception as error:
        if memory.is_out_of_memory(error):
            return Outcome(method, error=f"{memory.CAUSE} {memory.REMEDY}")
        return Outcome(method, error=f"Unexpected {type(error).__name__}: {error}")


def _up_to_date(runner: CaseRunner, task: Task, method: str, stages: Stages) -> Outcome:
    folder, fingerprint = task.folder / method, runner.fingerprint(task, method)
    names = earlier_files(folder)
    whole = names and all((folder / name).is_file() for name in names) and (PAGE in names or not task.report)
    if whole and (outcome := stamped_outcome(folder, fingerprint)):
        return outcome

    from NeuroSegLib.files.report.slices import SlicePictures

    check_not_replaced(folder, task.files.values(), names)
    result, t1 = runner.run(task, method, stages), runner.volume(task, "t1")
    stages("Writing", 1)
    outcome = Outcome(method, _values(result), _warnings(result), plain(result.measurements.get("quality") or {}))
    inputs = {role: task.files[role] for role in roles_of(task, method)}
    aside = set_aside(folder, runner.digest(task, "t1"))
    stamp_of(folder).unlink(missing_ok=True)  # Otherwise a kill could leave the old stamp on new files.
    write_result(result, folder, t1, report=task.report, name=task.name, inputs=inputs, seconds=stages.seconds)
    write_atomically(thumbnail_of(folder), SlicePictures(result, t1).thumbnail())
    write_stamp(folder, fingerprint, runner.digest(task, "t1"), outcome)
    return replace(outcome, set_aside=aside)


def _values(result: Result) -> dict[str, float]:
    if result.method != "serial":
        return {f"{name}_ml": float(volume) for name, volume in result.volumes_ml.items()}
    return {
        column.format(name): float(value)
        for key, column in SERIAL_COLUMNS.items()
        for name, value in (result.measurements.get(key) or {}).items()
        if value is not None
    }


def _warnings(result: Result) -> list[str]:
    """Without the caution that every skull result carries, which says nothing about this case."""
    if result.method != "skull":
        return list(map(str, result.warnings))
    from NeuroSegLib.skull.quality import SKULL_BASE

    return [str(warning) for warning in result.warnings if warning != SKULL_BASE]
