"""Find the scalp and the outer and inner skull, and write nested surfaces for EEG and MEG."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, add_t1, parameters_from
from NeuroSegLib.skull.parameters import SkullParameters


def add_arguments(parser: ArgumentParser) -> None:
    add_t1(parser)
    add_output(parser)
    parser.add_argument(
        "--brain", metavar="MASK", type=Path, help="a brain mask, in place of the extraction; FILE@2,3 picks labels"
    )
    parser.add_argument(
        "--intracranial", metavar="MASK", type=Path, help="a mask of brain and CSF, which stays inside the inner skull"
    )
    add_parameters(parser, SkullParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.cli.job import CommandJob, optional_mask
    from NeuroSegLib.files.scans import read_scan
    from NeuroSegLib.skull.method import run_skull

    job, parameters = CommandJob(options), parameters_from(options, SkullParameters)
    t1, brain, intracranial = read_scan(options.t1), optional_mask(options.brain), optional_mask(options.intracranial)
    job.finish(run_skull(t1, parameters, brain=brain, intracranial=intracranial, progress=job.progress), t1)
