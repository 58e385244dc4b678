"""Measure the change in volumes between two scans of one person."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, parameters_from
from NeuroSegLib.files.limits import FORMATS
from NeuroSegLib.serial.parameters import SerialParameters


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("baseline", metavar="BASELINE", type=Path, help=f"the earlier T1 scan: {FORMATS}")
    parser.add_argument("repeat", metavar="REPEAT", type=Path, help="the later T1 scan")
    add_output(parser)
    add_parameters(parser, SerialParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.cli.job import CommandJob
    from NeuroSegLib.cli.tables import print_table
    from NeuroSegLib.files.scans import read_scan
    from NeuroSegLib.serial.method import run_serial

    job, parameters = CommandJob(options), parameters_from(options, SerialParameters)
    baseline, repeat = read_scan(options.baseline), read_scan(options.repeat)
    result = run_serial(baseline, repeat, parameters, progress=job.progress)
    after, change, percent = (result.measurements[key] for key in ("repeat", "change_ml", "change_percent"))
    remarks = {name: f"to {after[name]:7.2f} ml {change[name]:+8.2f} ml {percent[name]:+7.2f} %" for name in after}
    if yearly := result.measurements.get("change_percent_per_year"):
        remarks = {name: f"{remark} {yearly[name]:+7.2f} % a year" for name, remark in remarks.items()}
    job.finish(result, remarks=remarks)
    if parameters.regions:
        print_table(result.tables["regions"])
