"""What does not depend on the landmarks: the scan round the brain, its mask and its shading."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.exbrain.steps import analyse
from NeuroSegLib.head.bias_field import rough_bias_field
from NeuroSegLib.head.intake import prepare, prepare_mask
from NeuroSegLib.imaging.morphology import bounding_box, closing, fill_holes
from NeuroSegLib.imaging.resample import resample, resample_mask
from NeuroSegLib.imaging.threads import one_blas_thread

MARGIN_MM = 4.0
COARSE_MM = 2.0
SULCI_MM = 6.0  # closes the sulci and ventricles of a mask of tissue alone
SMALLEST_ML = 300.0  # less than a newborn's brain


@dataclass(frozen=True, eq=False)
class Head:
    """`image` is a crop of the working grid, in the scan's units less `offset`. The arrays lie on its grid.

    The exterior stays within `bound`; `inside` is the same without holes. `white` is white matter's intensity,
    as a smooth field. `coarse` is the scan divided by that field, and zero outside the mask.
    """

    image: Volume
    bound: Array
    inside: Array
    white: Array
    coarse: Volume
    offset: float
    source: Grid
    warnings: tuple[str, ...]


@one_blas_thread()
def find_head(
    t1: Volume, intracranial: Volume | None = None, exbrain: ExbrainResult | None = None, progress: Progress = silent
) -> Head:
    """Take the user's mask, or else that of `exbrain`, or else extract the brain."""
    progress("Preparing the scan", 0)
    scan = prepare(t1)
    warnings = scan.warnings
    if intracranial is None:
        found = exbrain.analysis if exbrain else analyse(scan, progress=progress)
        intracranial = Volume(found.intracranial, found.corrected.affine, (exbrain or found).warnings)
    bound = prepare_mask(intracranial, scan.image.grid, "intracranial mask")
    if (volume_ml := np.count_nonzero(bound) * scan.image.grid.voxel_ml) < SMALLEST_ML:
        raise InputError(f"The intracranial mask holds only {volume_ml:.0f} ml.", "Give one round the whole brain.")
    box = bounding_box(bound, MARGIN_MM, scan.image.spacing)
    image, bound = scan.image.cropped(box), np.ascontiguousarray(bound[box])
    image = image.like(np.ascontiguousarray(image.array))

    progress("Following white matter", 0.95)
    coarse = resample(image, image.grid.with_spacing(np.maximum(image.spacing, COARSE_MM)))
    solid = fill_holes(closing(resample_mask(image.like(bound), coarse.grid), SULCI_MM, coarse.spacing))
    shading = rough_bias_field(coarse, solid)
    return Head(
        image=image,
        bound=bound,
        inside=bound | resample_mask(coarse.like(solid), image.grid),
        white=np.exp(shading.on(image.grid)),
        coarse=coarse.like(coarse.array / np.exp(shading.on(coarse.grid)) * solid),
        offset=scan.offset,
        source=t1.grid,
        warnings=tuple(dict.fromkeys((*warnings, *intracranial.warnings))),
    )
