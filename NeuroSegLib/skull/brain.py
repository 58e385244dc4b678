"""The brain that the skull is built round: given, from Exbrain, or from the paper's extractor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult, exbrain_for
from NeuroSegLib.head.intake import Scan, prepare, prepare_mask
from NeuroSegLib.imaging.morphology import border, bounding_box, closing, dilate, erode, fill_holes, largest_component
from NeuroSegLib.imaging.resample import COARSE_MM, coarsened, resample, resample_mask
from NeuroSegLib.imaging.smoothing import masked_mean
from NeuroSegLib.skull.edge_extractor import extract_by_edges
from NeuroSegLib.skull.elements import cross
from NeuroSegLib.skull.parameters import SkullParameters

ENVELOPE_MM = 15.0  # Anatomy: the inner table has no dent sharper than this, but for the ridges at its base.
SULCUS_MM = 4.0  # Anatomy: closes the sulci, as they are in the paper's brain mask.
MARGIN_MM = 26.0  # Anatomy: the most that CSF reaches beyond the brain's box.
ISLAND_MM = 3.0  # What lies twice as far from the rest of a mask is a slip of the brush.
SUBARACHNOID_MM = 1.0  # Eq. 17
DURA_MM = 1.5  # Fitted: over the vault an intracranial mask ends somewhere in the dark layer, so its rim is not used.
BASE_BELOW_MM = 20.0  # Anatomy: further below the brain's centre is the skull base, where the whole mask is used.
CSF_BELOW = 0.55  # Fitted: of the brain's brightness. A brain mask's rim is near 0.7, and an intracranial one's 0.4.
LOCAL_MM = 20.0  # The SD of the window for that brightness.
SMALLEST_CAVITY_ML = 200.0  # Anatomy: a newborn has twice this.


@dataclass(frozen=True, eq=False)
class BrainMasks:
    """A prepared scan, the mask of its brain, and that of brain and CSF if it is known. Each is on any grid."""

    scan: Scan
    brain: Volume
    intracranial: Volume | None = None
    warnings: tuple[str, ...] = ()
    quality: Mapping[str, Any] | None = None  # Exbrain's figures and verdict.


def extract_brain(
    t1: Volume, parameters: SkullParameters, exbrain: ExbrainResult | None, progress: Progress
) -> BrainMasks:
    """Section 3.2: the masks of `exbrain` if that is given, or else those of the chosen extractor."""
    if exbrain is None and not parameters.uses_exbrain:
        scan = prepare(t1, trusted=parameters.trust_scan)
        brain, warnings = extract_by_edges(scan.image, progress)
        return BrainMasks(scan, brain, warnings=warnings)
    exbrain = exbrain_for(t1, exbrain, trust_scan=parameters.trust_scan, progress=progress)
    analysis, like = exbrain.analysis, exbrain.analysis.corrected.like
    quality = exbrain.measurements["quality"]
    return BrainMasks(exbrain.prepared, like(analysis.brain), like(analysis.intracranial), exbrain.warnings, quality)


def brain_and_cavity(masks: BrainMasks, image: Volume, *, bridged: bool) -> tuple[Array, Array]:
    """The brain and the cranial cavity so far, on the image's grid. `bridged` is an addition.

    The cavity is the dilated brain of Eq. 17, without sulci and ventricles, and with any CSF that is known.
    """
    whole = prepare_mask(masks.brain, image.grid, "brain mask")
    box = bounding_box(whole, MARGIN_MM, image.spacing)
    near, mask = image.cropped(box), whole[box]
    known = prepare_mask(masks.intracranial, near.grid, "intracranial mask") if masks.intracranial else None
    if _ends_in_csf(near, mask):
        known, mask = mask if known is None else known | mask, _without_csf(near, mask)

    coarse = near.grid.with_spacing(COARSE_MM)
    bulk = resample_mask(near.like(mask), coarse)
    main = largest_component(dilate(bulk, ISLAND_MM, coarse.spacing))
    envelope = fill_holes(closing(bulk & main, ENVELOPE_MM if bridged else SULCUS_MM, coarse.spacing))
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
    total, share = (coarsened(image.like(array), LOCAL_MM / 3) for array in (image.array * mask, mask))
    local = masked_mean(total.array / share.array.clip(1e-6), share.array, LOCAL_MM, total.spacing)
    level = resample(total.like(local), image.grid).array
    return np.asarray(mask & (image.array > CSF_BELOW * level))
