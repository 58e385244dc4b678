"""The brain that the skull is built round: given, from Exbrain, or from the paper's extractor."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intake import Scan, prepare_mask
from NeuroSegLib.imaging.morphology import border, bounding_box, closing, dilate, erode, fill_holes, largest_component
from NeuroSegLib.imaging.resample import resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.skull.elements import cross

if TYPE_CHECKING:
    from NeuroSegLib.exbrain.analysis import ExbrainAnalysis

COARSE_MM = 2.0
ENVELOPE_MM = 15.0  # the inner table has no dent sharper than this, but for the ridges at its base
DEEPEST_CSF_MM = 12.0
ISLAND_MM = 3.0  # what lies twice as far from the rest of a mask is a stray stroke
SUBARACHNOID_MM = 1.0  # Eq. 17
DURA_MM = 1.5  # over the vault an intracranial mask ends somewhere in the dark layer, so its rim is no evidence
BASE_BELOW_MM = 20.0  # the brain's centre; there the mask is all the evidence there is
CSF_BELOW = 0.55  # of the brain's brightness. The rim of a brain mask is near 0.7, and that of an intracranial one 0.4
LOCAL_MM = 20.0  # SD of the window for that brightness
SMALLEST_CAVITY_ML = 200.0  # a newborn has twice this


@dataclass(frozen=True, eq=False)
class Brain:
    """The brain's mask, the mask of brain and CSF if that is known, and the doubts about them. Each on any grid."""

    mask: Volume
    intracranial: Volume | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, analysis: "ExbrainAnalysis") -> "Brain":
        """Exbrain's."""
        like = analysis.corrected.like
        return cls(like(analysis.brain), like(analysis.intracranial), analysis.warnings)


def extract_brain(scan: Scan, extractor: str, progress: Progress) -> Brain:
    """Section 3.2. The extractors are imported here, since a run with the brain given needs neither."""
    from NeuroSegLib.exbrain.analysis import analyse
    from NeuroSegLib.skull.edge_extractor import extract_by_edges

    if extractor == "edges":
        mask, warnings = extract_by_edges(scan.image, progress)
        return Brain(scan.image.like(mask), warnings=warnings)
    return Brain.of(analyse(scan, progress=progress))


def brain_and_cavity(brain: Brain, image: Volume) -> tuple[Array, Array]:
    """On the image's grid: the brain, and what is known to be inside the skull, its envelope and any known CSF."""
    whole = prepare_mask(brain.mask, image.grid, "brain mask")
    box = bounding_box(whole, DEEPEST_CSF_MM, image.spacing)
    near, mask = image.cropped(box), whole[box]
    known = prepare_mask(brain.intracranial, near.grid, "intracranial mask") if brain.intracranial else None
    if _ends_in_csf(near, mask):
        known, mask = mask if known is None else known | mask, _without_csf(near, mask)

    coarse = near.grid.with_spacing(COARSE_MM)
    bulk = resample_mask(near.like(mask), coarse)
    main = largest_component(dilate(bulk, ISLAND_MM, coarse.spacing))
    envelope = fill_holes(closing(bulk & main, ENVELOPE_MM, coarse.spacing))
    volume_ml = np.count_nonzero(envelope) * coarse.voxel_ml
    if volume_ml < SMALLEST_CAVITY_ML:
        raise InputError(f"The brain mask spans only {volume_ml:.0f} ml.", "Give a mask of the whole brain.")

    enveloped = resample_mask(Volume(envelope, coarse.affine), near.grid)
    mask = mask & dilate(enveloped, ISLAND_MM, near.spacing)
    inside = cross(SUBARACHNOID_MM, near.spacing).dilate(mask | enveloped)
    if known is not None:
        base = near.grid.coordinate(2) < coarse.coordinate(2)[envelope].mean() - BASE_BELOW_MM
        inside |= erode(known, DURA_MM, near.spacing) | known & base
    cavity = np.zeros_like(whole)
    whole[box], cavity[box] = mask, inside
    return whole, cavity


def _ends_in_csf(image: Volume, mask: Array) -> bool:
    """Many tools call an intracranial mask a brain mask."""
    rim = image.array[border(mask)]
    return bool(rim.size and np.median(rim) < CSF_BELOW * np.median(image.array[mask]))


def _without_csf(image: Volume, mask: Array) -> Array:
    grid = image.grid.with_spacing(LOCAL_MM / 3)
    total, count = (
        gaussian(resample(image.like(a), grid).array, LOCAL_MM, grid.spacing) for a in (image.array * mask, mask)
    )
    level = resample(Volume(total / (count + 1e-6), grid.affine), image.grid).array
    return np.asarray(mask & (image.array > CSF_BELOW * level))
