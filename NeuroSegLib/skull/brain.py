"""The brain that the skull is built round: given, from Exbrain, or from the paper's extractor."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.exbrain.analysis import Analysis, analyse
from NeuroSegLib.imaging.intake import Scan, prepare_mask
from NeuroSegLib.imaging.morphology import bounding_box, closing, dilate, fill_holes, largest_component
from NeuroSegLib.imaging.resample import resample_mask
from NeuroSegLib.skull.edge_extractor import extract_by_edges

COARSE_MM = 2.0
ENVELOPE_MM = 15.0  # the inner table has no dent sharper than this, but for the ridges at its base
DEEPEST_CSF_MM = 10.0  # an intracranial mask that goes further from the envelope was not made with this brain
SUBARACHNOID_MM = 1.0  # Eq. 17
SMALLEST_CAVITY_ML = 200.0  # a newborn has twice this


@dataclass(frozen=True, eq=False)
class Brain:
    """The brain's mask, the mask of brain and CSF if that is known, and the doubts about them. Each on any grid."""

    mask: Volume
    intracranial: Volume | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, analysis: Analysis) -> "Brain":
        """Exbrain's."""
        like = analysis.corrected.like
        return cls(like(analysis.brain), like(analysis.intracranial), analysis.warnings)


def extract_brain(scan: Scan, extractor: str, progress: Progress) -> Brain:
    """Section 3.2."""
    if extractor == "edges":
        return Brain(scan.image.like(extract_by_edges(scan.image, progress)))
    return Brain.of(analyse(scan, progress=progress))


def brain_and_cavity(brain: Brain, grid: Grid) -> tuple[Array, Array]:
    """On `grid`: the brain, and what is known to be inside the skull, which is its envelope and any known CSF."""
    mask = prepare_mask(brain.mask, grid, "brain mask")
    box = bounding_box(mask, DEEPEST_CSF_MM + COARSE_MM, grid.spacing)
    fine = Volume(mask[box], grid.cropped(box).affine)
    coarse = fine.grid.with_spacing(COARSE_MM)
    envelope = fill_holes(largest_component(closing(resample_mask(fine, coarse), ENVELOPE_MM, coarse.spacing)))
    volume_ml = np.count_nonzero(envelope) * coarse.voxel_ml
    if volume_ml < SMALLEST_CAVITY_ML:
        raise InputError(f"The brain mask spans only {volume_ml:.0f} ml.", "Give a mask of the whole brain.")

    def near_envelope(distance_mm: float) -> Array:
        return resample_mask(Volume(dilate(envelope, distance_mm, coarse.spacing), coarse.affine), fine.grid)

    mask[box] &= near_envelope(2 * COARSE_MM)  # without stray islands
    cavity = np.zeros(grid.shape, bool)
    if brain.intracranial is None:
        cavity[box] = dilate(mask[box] | near_envelope(0), SUBARACHNOID_MM, np.minimum(grid.spacing, SUBARACHNOID_MM))
    else:
        known = prepare_mask(brain.intracranial, fine.grid, "intracranial mask")
        cavity[box] = mask[box] | near_envelope(0) | known & near_envelope(DEEPEST_CSF_MM)
    return mask, cavity
