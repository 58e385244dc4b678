"""Run the automatic methods on a whole cohort.

Run it again after a kill, or with more cases or other parameters: only what is
missing or out of date is redone. Exits with 1 if any case failed.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, parameters_from
from NeuroSegLib.cohort.methods import PARAMETERS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters

SOME_FAILED = 1


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        metavar="SOURCE",
        nargs="+",
        type=Path,
        help="T1 scans, a folder of them, a BIDS folder, or a table with the column t1 and any of subject, session, "
        "repeat, ir, flair, brain and intracranial",
    )
    add_output(parser)
    parser.add_argument(
        "--methods",
        metavar="LIST",
        type=_methods,
        help=f"any of {','.join(PARAMETERS)} (default: exbrain, and serial where a table has repeats)",
    )
    parser.add_argument("--model", metavar="MODEL.npz", type=Path, help="a trained classifier for tissue")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-j", "--jobs", metavar="N", type=_count, help="workers (default: one a core, as memory allows)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")
    for method, kind in PARAMETERS.items():
        add_parameters(parser, kind, prefix=method, without=_inherited(method))


def run(options: Namespace) -> int:
    from NeuroSegLib.cohort.batch import run_batch
    from NeuroSegLib.cohort.cases import folder_name, plan
    from NeuroSegLib.cohort.summary import INDEX, VOLUMES
    from NeuroSegLib.cohort.task import Task
    from NeuroSegLib.files.folder import check_not_replaced, check_writable

    folder, sources = options.output.absolute(), [source.absolute() for source in options.sources]
    check_writable(folder)
    check_not_replaced(folder, sources, [VOLUMES])
    parameters, shared = _parameters(options), _model(options)
    planned = plan(sources, options.methods)
    tasks = [
        Task(
            c.name, folder / "cases" / folder_name(c.name), c.files | shared, wanted, parameters, not options.no_report
        )
        for c, wanted in planned
    ]
    rows = run_batch(tasks, folder, jobs=options.jobs, scheduler=options.scheduler)
    failures = sum(bool(row.errors) for row in rows)
    reused = sum(all(outcome.reused for outcome in row.outcomes) for row in rows)
    print(f"{len(rows) - failures - reused} run, {reused} up to date, {failures} failed")
    print(f"Volumes: {options.output / VOLUMES}\nReport: {options.output / INDEX}")
    return SOME_FAILED if failures else 0


def _methods(text: str) -> list[str]:
    names = {name.strip().lower() for name in text.split(",")}
    if not names <= set(PARAMETERS):
        raise ArgumentTypeError(f"choose from {','.join(PARAMETERS)}")
    return [name for name in PARAMETERS if name in names]


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError("give a whole number from 1")
    return int(text)


def _inherited(method: str) -> list[str]:
    """Serial takes Exbrain's parameters from Exbrain's flags."""
    return [spec.name for spec in PARAMETERS["exbrain"].specs()] if method == "serial" else []


def _parameters(options: Namespace) -> dict[str, Parameters]:
    inherited = {f"serial_{name}": getattr(options, f"exbrain_{name}") for name in _inherited("serial")}
    values = Namespace(**vars(options), **inherited)
    return {method: parameters_from(values, kind, prefix=method) for method, kind in PARAMETERS.items()}


def _model(options: Namespace) -> dict[str, Path]:
    if options.model is None:
        return {}
    if "tissue" not in (options.methods or []):
        raise InputError("--model is for the tissue method.", "Add tissue to --methods.")
    from NeuroSegLib.tissue.model_file import read_model

    read_model(options.model)  # a damaged one is refused once, and now
    return {"model": options.model.absolute()}
