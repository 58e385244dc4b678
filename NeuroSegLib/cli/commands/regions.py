"""Measure the hemispheres, cerebellum, brainstem, ventricles and hippocampi."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, add_t1, parameters_from
from NeuroSegLib.regions.parameters import RegionsParameters


def add_arguments(parser: ArgumentParser) -> None:
    add_t1(parser)
    add_output(parser)
    parser.add_argument("--brain", metavar="MASK", type=Path, help="your own brain mask, in place of the extraction")
    parser.add_argument("--intracranial", metavar="MASK", type=Path, help="your own mask of brain and CSF")
    parser.add_argument(
        "--landmarks", metavar="F.mrk.json", type=Path, help="points named AC, PC and midline (default: estimated)"
    )
    add_parameters(parser, RegionsParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.api.methods import run_regions
    from NeuroSegLib.cli.job import CommandJob

    job, parameters = CommandJob(options), parameters_from(options, RegionsParameters)
    result = run_regions(
        options.t1,
        parameters,
        brain=options.brain,
        intracranial=options.intracranial,
        landmarks=options.landmarks,
        progress=job.progress,
    )
    job.finish(result)
