"""Classify CSF, grey and white matter from a T1, and an IR and a FLAIR if there are any.

The classifier is a model from `neuroseg tissue-train`, or is trained on painted strokes, or else trains itself on
the confident voxels of Exbrain's result for this scan.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from NeuroSegLib.cli.arguments import add_output, add_parameters, add_t1, parameters_from
from NeuroSegLib.tissue.parameters import TissueParameters


def add_arguments(parser: ArgumentParser) -> None:
    add_t1(parser)
    add_output(parser)
    parser.add_argument("--ir", metavar="SCAN", type=Path, help="a T1-weighted inversion-recovery scan, on any grid")
    parser.add_argument("--flair", metavar="SCAN", type=Path, help="a T2 FLAIR scan, on any grid")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--model", metavar="MODEL.npz", type=Path, help="a model from tissue-train or from Slicer")
    source.add_argument("--strokes", metavar="LABELS", type=Path, help="some voxels of 1 CSF, 2 grey, 3 white matter")
    parser.add_argument(
        "--intracranial", metavar="MASK", type=Path, help="the brain and CSF to classify; FILE@1,2,3 picks labels"
    )
    add_parameters(parser, TissueParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.api.training import as_tissues
    from NeuroSegLib.cli.job import CommandJob, optional_mask
    from NeuroSegLib.files.scans import read_scan
    from NeuroSegLib.tissue.method import run_tissue
    from NeuroSegLib.tissue.model_file import read_model

    job, parameters = CommandJob(options), parameters_from(options, TissueParameters)
    model = read_model(options.model) if options.model else None
    t1 = read_scan(options.t1)
    result = run_tissue(
        t1,
        parameters,
        ir=read_scan(options.ir) if options.ir else None,
        flair=read_scan(options.flair) if options.flair else None,
        intracranial=optional_mask(options.intracranial),
        model=model,
        strokes=as_tissues(options.strokes) if options.strokes else None,
        progress=job.progress,
    )
    job.finish(result, t1)
