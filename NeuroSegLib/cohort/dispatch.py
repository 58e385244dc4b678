"""Sending a batch's tasks to wherever they run, and reporting each as it ends."""

from collections.abc import Callable, Sequence
from contextlib import closing

from NeuroSegLib.cohort.cluster import run_on_dask
from NeuroSegLib.cohort.executors import run_in_this_thread, run_locally
from NeuroSegLib.cohort.summary import CaseResult
from NeuroSegLib.cohort.task import Outcome, Task, failed, grouped
from NeuroSegLib.cohort.worker import run_group
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.files.cases import Case

NO_SCAN = "The subject has no T1w scan. Add it, or leave the subject out with --participant-label."


def dispatch(
    tasks: Sequence[Task], jobs: int | None, scheduler: str | None, progress: Progress, log: Callable[[str], None]
) -> dict[str, list[Outcome]]:
    """The outcomes by the task's name. The arguments are those of `run_batch`."""
    outcomes = {task.name: failed(task, NO_SCAN) for task in tasks if "t1" not in task.files}
    for name in outcomes:
        log(f"error: {name}: {NO_SCAN}")
    runnable, absent = [task for task in tasks if task.name not in outcomes], len(outcomes)
    if not runnable:
        return outcomes

    def show_count() -> None:
        done = len(outcomes) - absent
        progress(f"{done} of {len(runnable)} cases", done / len(runnable))

    groups = grouped(runnable)
    if scheduler:
        ended = run_on_dask(groups, scheduler, run_group, show_count, log)
    else:
        ended = run_in_this_thread(groups, progress) if jobs == 0 else run_locally(groups, jobs, run_group, show_count)
    with closing(ended):
        for task, own in ended:
            outcomes[task.name] = own
            result = CaseResult(Case(task.name, task.files), task, own)
            for kind, texts in (("error", result.errors), ("warning", result.warnings)):
                for text in texts:
                    log(f"{kind}: {task.name}: {text}")
            show_count()
    return outcomes
