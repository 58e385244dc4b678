"""Training, saving and scoring TissueSVM's classifiers, from files or from images."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from NeuroSegLib.api.images import AnyImage, AnyPath, as_volume
from NeuroSegLib.api.methods import checked
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.cases import read_case_table
from NeuroSegLib.files.folder import write_atomically
from NeuroSegLib.files.scans import read_segments
from NeuroSegLib.tissue import evaluation, training
from NeuroSegLib.tissue.examples import COLUMNS, LabelledScan
from NeuroSegLib.tissue.labelling import parse_mapping, tissue_labels
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.model_file import check_model_path, encode_model
from NeuroSegLib.tissue.parameters import TissueParameters


def run_training(
    scans: AnyPath | Sequence[LabelledScan | Mapping[str, AnyImage]],
    parameters: TissueParameters | None = None,
    *,
    mapping: str = "",
    leave_one_out: bool = False,
    progress: Progress = silent,
) -> training.Training:
    """Train a model for `run_tissue`. The result has `model`, `warnings`, and with `leave_one_out`, `scores`.

    `scans` is the file of a table of cases, or a list such as `[{"t1": "t1.nii.gz", "labels": "tissue.nii.gz"}]`, with
    any of "ir" and "flair". `mapping` says what the labels mean, as in "4=csf, Cortex=gm, 2=wm".
    The result's `notes` say which of a table's columns were used.
    """
    parse_mapping(mapping)
    notes: list[str] = []
    if isinstance(scans, str | PathLike):
        table = read_case_table(scans, *COLUMNS)
        notes = table.notes
        labelled = [_labelled(case.name, case.files, mapping) for case in table.cases]
    else:
        labelled = [
            scan if isinstance(scan, LabelledScan) else _labelled(f"Scan {number}", scan, mapping)
            for number, scan in enumerate(scans, 1)
        ]
    trained = training.run_training(
        labelled, checked(parameters, TissueParameters), leave_one_out=leave_one_out, progress=progress
    )
    return replace(trained, notes=tuple(notes))


def write_model(model: TissueModel, path: AnyPath) -> None:
    """Save a TissueSVM model as an `.npz` file, which `read_model`, the command and Slicer open."""
    check_model_path(Path(path))
    write_atomically(Path(path), encode_model(model))


def compare(labels: AnyImage, reference: AnyImage, progress: Progress = silent) -> Table:
    """Dice, Hausdorff distance and volume difference of two tissue segmentations, on any grids."""
    return evaluation.compare(as_tissues(labels), as_tissues(reference), progress)


def as_tissues(image: AnyImage, mapping: str = "") -> Volume:
    """A label map or a `.seg.nrrd` as 1 CSF, 2 grey and 3 white matter."""
    if not isinstance(image, str | PathLike):
        return tissue_labels(as_volume(image), mapping, {})
    volume, names = read_segments(image)
    try:
        return tissue_labels(volume, mapping, names)
    except InputError as error:
        raise InputError(f"{image}: {error.cause}", error.remedy) from error


def _labelled(name: str, images: Mapping[str, AnyImage], mapping: str) -> LabelledScan:
    required, optional = COLUMNS
    if not isinstance(images, Mapping) or not set(required) <= images.keys() <= {*required, *optional}:
        raise InputError(f"{name} is not a labelled scan.", "Give a dict with t1, labels, and any of ir and flair.")
    loaders = {key: partial(as_volume, image) for key, image in images.items()}
    return LabelledScan(name, loaders | {"labels": partial(as_tissues, images["labels"], mapping)})
