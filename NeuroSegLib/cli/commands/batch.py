"""Run the automatic methods on a whole cohort.

Run it again after a kill, or with more cases or other parameters: only what is
missing or out of date is redone. Exits with 1 if any case failed.

As a BIDS App: neuroseg batch BIDS_DIR OUTPUT_DIR participant [--participant-label 01 02]
"""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, parameters_from
from NeuroSegLib.cohort.methods import PARAMETERS, inherited
from NeuroSegLib.core.errors import InputError

SOME_FAILED = 1
BIDS_LEVELS = ("participant", "group")
BAR_DELAY_S = 0.5  # A batch that is refused at once shows no bar.


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        metavar="SOURCE",
        nargs="+",
        type=Path,
        help="T1 scans, a folder of them or of patients' DICOM folders, "
        "a BIDS folder, or a table with the column t1 and any of subject, session, "
        "repeat, ir, flair, brain and intracranial",
    )
    add_output(parser, required=False)
    parser.add_argument(
        "--participant-label",
        "--participant_label",
        metavar="LABEL",
        nargs="+",
        default=(),
        help="only these subjects, with or without sub-",
    )
    parser.add_argument(
        "--methods",
        metavar="LIST",
        help=f"any of {','.join(PARAMETERS)} (default: exbrain, and serial where a table has repeats)",
    )
    parser.add_argument("--model", metavar="MODEL.npz", type=Path, help="a trained classifier for tissue")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-j", "--jobs", metavar="N", type=_count, help="workers (default: one a core, as memory allows)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")
    for method, kind in PARAMETERS.items():
        add_parameters(parser, kind, prefix=method, without=inherited(method))


def run(options: Namespace) -> int:
    from tqdm import tqdm

    from NeuroSegLib.cohort.batch import run_batch
    from NeuroSegLib.cohort.summary import INDEX, VOLUMES

    sources, output = _sources_and_output(options)
    parameters = [parameters_from(options, kind, prefix=method) for method, kind in PARAMETERS.items()]
    layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"
    with tqdm(total=1.0, bar_format=layout, dynamic_ncols=True, delay=BAR_DELAY_S) as bar:

        def show(stage: str, fraction: float) -> None:
            if stage != bar.desc:  # A redrawn bar is another line in a cluster's log.
                bar.set_description_str(stage, refresh=False)
                bar.update(fraction - bar.n)

        batch = run_batch(
            sources,
            output,
            options.methods,
            parameters=parameters,
            model=options.model,
            participants=options.participant_label,
            report=not options.no_report,
            jobs=options.jobs,
            scheduler=options.scheduler,
            progress=show,
            log=lambda line: bar.write(f"neuroseg: {line}", file=sys.stderr),
        )
    failures = sum(bool(case.errors) for case in batch.cases)
    reused = sum(all(outcome.reused for outcome in case.outcomes) for case in batch.cases)
    print(f"{len(batch.cases) - failures - reused} run, {reused} up to date, {failures} failed")
    print(f"Volumes: {output / VOLUMES}\nReport: {output / INDEX}")
    return SOME_FAILED if failures else 0


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError("give a whole number from 1")
    return int(text)


def _sources_and_output(options: Namespace) -> tuple[list[Path], Path]:
    """Without -o, the arguments are those of a BIDS App: the data set, the output folder and the level."""
    if options.output:
        return options.sources, options.output
    if len(options.sources) != 3 or str(options.sources[2]) not in BIDS_LEVELS:
        raise InputError("The output folder is not given.", "Add -o DIR, or give BIDS_DIR OUTPUT_DIR participant.")
    return options.sources[:1], options.sources[1]
