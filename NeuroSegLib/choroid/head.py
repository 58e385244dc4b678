"""Section 2.2's crop, and all else that does not depend on the landmarks. It comes from Exbrain's result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult, exbrain_for
from NeuroSegLib.head.intake import prepare_mask
from NeuroSegLib.imaging.morphology import closing, fill_holes
from NeuroSegLib.imaging.resample import coarsened, resample_mask
from NeuroSegLib.imaging.threads import one_blas_thread

# Anatomy.
SULCI_MM = 6.0  # A ball of this radius closes the sulci and ventricles of a mask of tissue alone.
SMALLEST_ML = 300.0  # Less than a newborn's brain.


@dataclass(frozen=True, eq=False)
class CroppedHead:
    """The scan round the brain. In the scan's units it is `corrected` times `white`, plus `offset`.

    `white` is the bias field: white matter's intensity at each voxel. The exterior stays within `bound`, and `inside`
    is the same without holes. `quality` and `warnings` are those of Exbrain's checks.
    """

    corrected: Volume
    white: Array
    offset: float
    bound: Array
    inside: Array
    source: Volume
    quality: dict[str, Any]
    warnings: tuple[str, ...]


@one_blas_thread()
def find_head(
    t1: Volume,
    intracranial: Volume | None = None,
    exbrain: ExbrainResult | None = None,
    *,
    trust_scan: bool = False,
    progress: Progress = silent,
) -> CroppedHead:
    """Crop to the user's mask, or else to that of `exbrain`, or else extract the brain."""
    solid = _without_holes(intracranial) if intracranial else None
    exbrain = exbrain_for(t1, exbrain, intracranial=solid, trust_scan=trust_scan, progress=progress)
    warnings = tuple(dict.fromkeys((*exbrain.warnings, *(intracranial.warnings if intracranial else ()))))
    quality = exbrain.measurements["quality"]
    if not exbrain.parameters.to_dict()["correct_shading"]:  # The local threshold needs the bias field all the same.
        mask = solid or exbrain.volume("intracranial_mask")
        exbrain = exbrain_for(t1, None, intracranial=mask, trust_scan=True, progress=progress)
    corrected, grid = exbrain.analysis.corrected, exbrain.analysis.corrected.grid
    bound = inside = exbrain.analysis.intracranial
    if intracranial and solid:
        bound = prepare_mask(intracranial, grid, "intracranial mask")
        inside = bound | resample_mask(solid, grid)
    white = np.exp(exbrain.analysis.bias_field.on(grid))
    return CroppedHead(corrected, white, exbrain.prepared.offset, bound, inside, t1, quality, warnings)


def _without_holes(mask: Volume) -> Volume:
    marked = mask.like(mask.array > 0)
    if (volume_ml := np.count_nonzero(marked.array) * mask.grid.voxel_ml) < SMALLEST_ML:
        raise InputError(f"The intracranial mask holds only {volume_ml:.0f} ml.", "Give one round the whole brain.")
    coarse = coarsened(marked)
    return coarse.like(fill_holes(closing(coarse.array > 0.5, SULCI_MM, coarse.spacing)))
