"""Extract the brain, and measure CSF, grey and white matter."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, add_t1, parameters_from
from NeuroSegLib.exbrain.parameters import ExbrainParameters


def add_arguments(parser: ArgumentParser) -> None:
    add_t1(parser)
    add_output(parser)
    parser.add_argument("--brain", metavar="MASK", type=Path, help="your own brain mask, in place of the extraction")
    parser.add_argument("--intracranial", metavar="MASK", type=Path, help="your own mask of brain and CSF")
    add_parameters(parser, ExbrainParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.cli.job import CommandJob, optional_mask
    from NeuroSegLib.exbrain.method import run_exbrain
    from NeuroSegLib.files.scans import read_scan

    job, parameters = CommandJob(options), parameters_from(options, ExbrainParameters)
    t1, brain, intracranial = read_scan(options.t1), optional_mask(options.brain), optional_mask(options.intracranial)
    job.finish(run_exbrain(t1, parameters, brain=brain, intracranial=intracranial, progress=job.progress), t1)
