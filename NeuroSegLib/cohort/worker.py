"""Bringing one case's folder up to date."""

import base64
import json
from dataclasses import asdict, replace
from pathlib import Path

from NeuroSegLib.cohort.runner import CaseRunner
from NeuroSegLib.cohort.stages import Stages
from NeuroSegLib.cohort.task import FORMAT_VERSION, Outcome, Task
from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.files.folder import check_not_replaced, earlier_files, write_atomically
from NeuroSegLib.files.report.slices import SlicePictures
from NeuroSegLib.files.results import PAGE, write_result

SERIAL_COLUMNS = {
    "baseline": "baseline_{}_ml",
    "repeat": "repeat_{}_ml",
    "change_ml": "change_{}_ml",
    "change_percent": "change_{}_percent",
}


def run_task(task: Task, progress: Progress = silent) -> list[Outcome]:
    """Run the methods whose results are missing or out of date. A failure is an outcome, never an exception."""
    runner, outcomes = CaseRunner(task), []
    for number, method in enumerate(task.methods):
        runner.stages = Stages(listener=span(progress, number / len(task.methods), (number + 1) / len(task.methods)))
        try:
            runner.stages("Reading", 0)
            outcomes.append(_up_to_date(task, runner, method))
        except Cancelled:
            raise
        except InputError as error:
            outcomes.append(Outcome(method, error=str(error)))
        except Exception as error:
            outcomes.append(Outcome(method, error=f"Unexpected {type(error).__name__}: {error}"))
    return outcomes


def _up_to_date(task: Task, runner: CaseRunner, method: str) -> Outcome:
    folder, stamp, fingerprint = task.folder / method, task.folder / f"{method}.json", runner.fingerprint(method)
    names = earlier_files(folder)
    whole = names and all((folder / name).is_file() for name in names) and (PAGE in names or not task.report)
    if whole and (outcome := _stamped(stamp, fingerprint)):
        return outcome

    check_not_replaced(folder, task.files.values(), names)
    result, t1 = runner.run(method), runner.volume("t1")
    runner.stages("Writing", 1)
    thumbnail = base64.b64encode(SlicePictures(result, t1).thumbnail()).decode()
    outcome = Outcome(method, _values(result), list(result.warnings), thumbnail)
    inputs = {role: task.files[role] for role in runner.roles(method)}
    stamp.unlink(missing_ok=True)  # or a kill could leave the old stamp on new files
    write_result(result, folder, t1, report=task.report, inputs=inputs, seconds=runner.stages.seconds)
    record = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, "outcome": asdict(outcome)}
    write_atomically(stamp, json.dumps(record, indent=2).encode())
    return outcome


def _stamped(stamp: Path, fingerprint: str) -> Outcome | None:
    try:
        record = json.loads(stamp.read_bytes())
        return replace(Outcome(**record["outcome"]), reused=True) if record["fingerprint"] == fingerprint else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _values(result: Result) -> dict[str, float]:
    if result.method != "serial":
        return {f"{name}_ml": float(volume) for name, volume in result.volumes_ml.items()}
    return {
        column.format(name): float(value)
        for key, column in SERIAL_COLUMNS.items()
        for name, value in result.measurements[key].items()
    }
