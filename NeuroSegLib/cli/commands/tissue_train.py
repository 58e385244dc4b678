"""Train a model for `neuroseg tissue` on labelled scans."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_parameters, parameters_from
from NeuroSegLib.tissue.parameters import MAPPING_HELP, TissueParameters


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "cases", metavar="CASES.csv", type=Path, help="a table of files, with columns t1, labels, and any of ir, flair"
    )
    parser.add_argument("-o", "--output", metavar="MODEL.npz", type=Path, required=True, help="the model to write")
    parser.add_argument("--labels", metavar="MAPPING", default="", help=MAPPING_HELP)
    parser.add_argument(
        "--leave-one-out",
        action="store_true",
        help="score each case with a model trained on the others, and write MODEL.scores.csv",
    )
    add_parameters(parser, TissueParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.cli.tables import print_table
    from NeuroSegLib.cohort.stages import Stages
    from NeuroSegLib.files.cases import read_case_table
    from NeuroSegLib.files.folder import check_writable, write_atomically
    from NeuroSegLib.files.scans import read_segments
    from NeuroSegLib.files.tables import write_table
    from NeuroSegLib.tissue.examples import COLUMNS, LabelledScan
    from NeuroSegLib.tissue.model_file import check_model_path, encode_model
    from NeuroSegLib.tissue.training import run_training

    parameters, progress = parameters_from(options, TissueParameters), Stages(shown=sys.stderr.isatty())
    check_model_path(options.output)
    check_writable(options.output.parent)
    table = read_case_table(options.cases, *COLUMNS)
    for note in table.notes:
        print(f"neuroseg: note: {note}", file=sys.stderr)
    scans = [LabelledScan.of_files(case.name, case.files, read_segments, options.labels) for case in table.cases]
    training = run_training(scans, parameters, leave_one_out=options.leave_one_out, progress=progress)
    write_atomically(options.output, encode_model(training.model))
    progress.clear()
    if training.scores:
        write_table(options.output.with_suffix(".scores.csv"), training.scores)
        print_table(training.scores)
    print(f"Model: {options.output}", flush=True)
    for warning in training.warnings:
        print(f"neuroseg: warning: {warning}", file=sys.stderr)
