"""Run all five methods on a synthetic head.

The head's scans and contours are saved too, to try the other commands on.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output


def add_arguments(parser: ArgumentParser) -> None:
    add_output(parser, default=Path("neuroseg-demo"))
    parser.add_argument(
        "--spacing", type=float, choices=(1, 1.5, 2), default=1, help="the voxels' size in mm; 2 is quick (default: 1)"
    )


def run(options: Namespace) -> None:
    from NeuroSegLib.cli.demo import run_demo

    run_demo(options.output, options.spacing, report=not options.no_report)
