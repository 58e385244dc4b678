"""Images that no method can use, each refused with its cause and remedy."""

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.cleaning import sample_with_neighbours

GIVE_T1 = "Give a T1-weighted MRI scan of the head."
TRUST = "If you are sure of the scan, turn on Trust the scan (--trust-scan, or trust_scan=True) to go on."
TRUSTED = "It was analysed because the scan is trusted, so check the result closely."
FINEST_MM, COARSEST_MM = 0.05, 12.0
FEWEST_SLICES, THINNEST_MM, WIDEST_MM = 8, 40.0, 700.0
MOST_LABELS, LABEL_FLATNESS = 256, 0.7  # in a scan, few neighbours are exactly equal
SINGLE_PRECISION = (1e-30, 1e34)
LEAST_CORRELATION = 0.1  # of neighbours: above 0.5 in any scan, 0 in noise


def check_geometry(volume: Volume) -> None:
    """Refuse what can't be a head by its shape and voxel size."""
    shape = volume.array.shape
    if len(shape) != 3 or volume.array.dtype.kind not in "buif":
        raise InputError(
            f"The image holds {volume.array.dtype} values of shape {shape}, not one real number a voxel in 3-D.",
            "Give a single grey-scale volume.",
        )
    if not np.isfinite(volume.affine).all() or volume.grid.voxel_ml * 1000 <= 0.1 * np.prod(volume.spacing):
        raise InputError("The image's axes are missing or not independent.", "Correct the geometry in its header.")
    if min(shape) < FEWEST_SLICES:
        raise InputError(f"The image has only {min(shape)} slice(s).", "Give a 3-D scan of the whole head.")
    voxel = " x ".join(f"{step:.3g}" for step in volume.spacing)
    extent = volume.spacing * shape
    if volume.spacing.min() < FINEST_MM:
        raise InputError(
            f"The voxel size is {voxel} mm: is it in metres, not millimetres?", "Correct the spacing in the header."
        )
    if volume.spacing.max() > COARSEST_MM or extent.max() > WIDEST_MM or extent.min() < THINNEST_MM:
        raise InputError(
            f"The image spans {' x '.join(f'{side:.0f}' for side in extent)} mm in voxels of {voxel} mm, "
            "which is no scan of a whole head.",
            "Check that the header's spacing is in millimetres, and that the image is of the head alone.",
        )


def refuse_unless_trusted(cause: str, remedy: str, *, trusted: bool) -> str:
    """Refuse a scan for how it looks, and name the override. If the user trusts the scan, return a warning instead."""
    if not trusted:
        raise InputError(cause, f"{remedy} {TRUST}")
    return f"{cause} {TRUSTED}"


def check_values(array: Array, *, trusted: bool = False) -> list[str]:
    """Refuse what is constant or a mask, and unless it is `trusted`, what looks like labels, noise or CT."""
    here, (beside, *_) = sample_with_neighbours(array)
    values = np.unique(here)
    if len(values) < 2:
        raise InputError("The image is empty or has one value throughout.", GIVE_T1)
    if len(values) == 2:
        raise InputError("The image is a mask: it has only 2 distinct values.", GIVE_T1)
    foreground = here > values[0]
    lowest, *thresholds, highest = np.percentile(here[foreground], (1, 5, 50, 95, 99), method="lower")
    cause = None
    if len(values) < MOST_LABELS and np.mean((here == beside)[foreground]) > LABEL_FLATNESS:
        cause = f"The image looks like a label map: it has only {len(values)} distinct values."
    elif not SINGLE_PRECISION[0] < highest - lowest < SINGLE_PRECISION[1]:
        raise InputError(
            f"The image's values span {highest - lowest:.0e}, beyond single precision.",
            "Look for corrupt values, or scale them to near 1000.",
        )
    elif _is_ct(here):
        cause = "The image looks like a CT scan: it has air near -1000 and tissue near 0."
    # Against thresholds, which hot voxels can't sway: a middle one, and two for a small object on a wide ground.
    elif all(np.corrcoef(here >= level, beside >= level)[0, 1] < LEAST_CORRELATION for level in thresholds):
        cause = "The image is noise: neighbouring voxels are unrelated."
    return [refuse_unless_trusted(cause, GIVE_T1, trusted=trusted)] if cause else []


def _is_ct(values: Array) -> bool:
    air, between, tissue = np.histogram(values, [-1100, -900, -150, 150])[0] / values.size
    return bool(air > 0.02 and tissue > 0.05 and tissue > 2 * between)
