"""Outline the left and right brain exterior at the intensity of the choroid plexus."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.cli.arguments import add_output, add_parameters, add_t1, parameters_from


def add_arguments(parser: ArgumentParser) -> None:
    add_t1(parser)
    add_output(parser)
    parser.add_argument(
        "--landmarks", metavar="F.mrk.json", type=Path, help="points named AC, PC and midline (default: estimated)"
    )
    parser.add_argument(
        "--intracranial", metavar="MASK", type=Path, help="a mask that bounds the result, such as exbrain's labels"
    )
    add_parameters(parser, ChoroidParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.choroid.method import run_choroid
    from NeuroSegLib.cli.job import CommandJob, optional_mask
    from NeuroSegLib.files.markups import read_markup
    from NeuroSegLib.files.scans import read_scan
    from NeuroSegLib.head.acpc import named_landmarks

    job, parameters = CommandJob(options), parameters_from(options, ChoroidParameters)
    markup = read_markup(options.landmarks) if options.landmarks else None
    landmarks = named_landmarks(zip(markup.labels, markup.points, strict=True)) if markup else None
    t1, bound = read_scan(options.t1), optional_mask(options.intracranial)
    job.finish(run_choroid(t1, parameters, landmarks=landmarks, intracranial=bound, progress=job.progress), t1)
