"""Score a tissue segmentation against a reference.

Gives Dice, the 95th-percentile Hausdorff distance and the absolute volume difference, for CSF, grey matter, white
matter, the brain and all intracranial structures. The two may lie on different grids.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.tissue.parameters import MAPPING_HELP


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("segmentation", metavar="A", type=Path, help="the segmentation: a label file or a .seg.nrrd")
    parser.add_argument("reference", metavar="B", type=Path, help="the reference")
    parser.add_argument("--labels", metavar="MAPPING", default="", help=f"for A. {MAPPING_HELP}")
    parser.add_argument("--reference-labels", metavar="MAPPING", default="", help="the same for B")
    parser.add_argument("-o", "--output", metavar="FILE.csv", type=Path, help="also write the table")


def run(options: Namespace) -> None:
    from NeuroSegLib.api.training import as_tissues
    from NeuroSegLib.cli.tables import print_table
    from NeuroSegLib.files.folder import check_writable
    from NeuroSegLib.files.tables import write_table
    from NeuroSegLib.tissue.evaluation import compare

    if options.output:
        if options.output.suffix.lower() != ".csv":
            raise InputError(f"{options.output} is not a name for a table.", "Give one that ends in .csv.")
        check_writable(options.output.parent)
    labels = as_tissues(options.segmentation, options.labels)
    table = compare(labels, as_tissues(options.reference, options.reference_labels))
    if options.output:
        write_table(options.output, table)
    print_table(table)
