"""The paper's Table 1: three measures of agreement, for each tissue, the brain and all intracranial structures."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Cell, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.metrics import dice, hausdorff_95_mm, volume_difference_percent
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.tissue.labelling import UNLABELLED

COLUMNS = ("Structure", "Dice", "HD95 (mm)", "Volume diff. (%)")
DECIMALS = (4, 2, 2)
STRUCTURES = {  # the lowest and the highest label of each
    "CSF": (CSF, CSF),
    "Grey matter": (GM, GM),
    "White matter": (WM, WM),
    "Brain": (GM, WM),
    "All intracranial": (CSF, WM),
}


def compare(labels: Volume, reference: Volume, progress: Progress = silent) -> Table:
    """Score tissue labels against a reference, leaving out what either ignores. An undefined measure is None."""
    for name, volume in ("segmentation", labels), ("reference", reference):
        if not ((volume.array >= CSF) & (volume.array <= WM)).any():
            raise InputError(f"The {name} has no CSF, grey or white matter.", "Check it, and its label mapping.")
    # On the reference's voxels, and beyond its box, since a segmentation is often stored cropped.
    corners = reference.grid.to_index(labels.cropped(bounding_box(labels.array > 0, 0, labels.spacing)).grid.corners())
    shape = np.array(reference.grid.shape)
    starts, stops = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0)) + 1
    if (starts >= shape).any() or (stops <= 0).any():
        raise InputError("The segmentation and the reference lie apart.", "Give two of one scan, or register them.")
    box = tuple(map(slice, np.minimum(starts, 0).astype(int).tolist(), np.maximum(stops, shape).astype(int).tolist()))
    grid = reference.grid.cropped(box)
    result, expected = (resample_labels(volume, grid).array for volume in (labels, reference))
    scored = (result != UNLABELLED) & (expected != UNLABELLED)

    rows: list[tuple[Cell, ...]] = []
    for name, (lowest, highest) in STRUCTURES.items():
        progress("Comparing", len(rows) / len(STRUCTURES))
        a, b = (scored & (array >= lowest) & (array <= highest) for array in (result, expected))
        measures = dice(a, b), hausdorff_95_mm(a, b, grid), volume_difference_percent(a, b)
        rows.append((name, *(m if m is None else round(m, n) for m, n in zip(measures, DECIMALS, strict=True))))
    return Table("Agreement with the reference", COLUMNS, rows)
