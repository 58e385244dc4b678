"""Bringing each sequence onto the working grid, and onto one intensity scale."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.imaging.field import FieldFitter
from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.imaging.resample import moved, resample

# From anatomy: this takes in the dark skull, and leaves out the scalp and neck, which are not rigid.
REGISTERED_MARGIN_MM = 4.0
NEGLIGIBLE_MM = 0.4  # The registration errs by about this much, so moving by less would only blur.
LEAST_COVERED, FULLY_COVERED = 0.5, 0.95  # shares of the brain, below which a sequence is refused, and flagged
# The share of the T1's CSF that must be darker than nine tenths of the brain. On the reference scans it is 0.75 in
# the person's own FLAIR, and 0.35 in someone else's.
LEAST_DISTINCT_CSF = 0.55
# The constants below are part of what a stored model's features mean.
SAMPLE_MM, KNOT_MM, STIFFNESS = 3.0, 60.0, 0.01  # of the spline that is fitted to the shading
STRAY_GAIN = 0.5  # A voxel this far from its tissue's level is a vessel or a lesion, not shading.
BRAIN_LEVEL = 0.8  # This puts a T1's white matter near 1.
LIMITS = (-2.0, 2.5)  # A real-valued IR is negative in CSF.


def cleaned(sequence: Volume, name: str) -> Volume:
    """Finite float32 values, or an `InputError` if this is no scan."""
    if sequence.array.ndim != 3 or min(sequence.array.shape) < 4:
        raise InputError(f"The {name} is not a 3-D scan: its size is {sequence.array.shape}.", "Give the whole scan.")
    values = np.nan_to_num(sequence.array.astype(np.float32), copy=False, posinf=0, neginf=0)
    low, high = np.percentile(values[::2, ::2, ::2], (0.01, 99.99))
    if len(np.unique(values[::3, ::3, ::3])) < 16 or low == high:
        raise InputError(f"The {name} is blank, or a mask or labels.", f"Give the {name} scan, or leave it out.")
    return sequence.like((values.clip(low, high) / max(-low, high)).astype(np.float32))


def alignment(sequence: Volume, name: str, t1: Volume, intracranial: Array, progress: Progress) -> Array:
    """The rigid world matrix that moves `sequence` onto `t1`."""
    from NeuroSegLib.imaging.rigid import register_rigid

    matrix = register_rigid(t1, sequence, dilate(intracranial, REGISTERED_MARGIN_MM, t1.spacing), progress)
    if matrix is None:
        raise InputError(f"The {name} can't be registered to the T1.", "Give a scan of the same whole head.")
    points = t1.grid.to_world(np.argwhere(intracranial[::4, ::4, ::4]) * 4)
    movement_mm = np.linalg.norm(transform_points(matrix, points) - points, axis=1).mean()
    return matrix if movement_mm > NEGLIGIBLE_MM else np.eye(4)


def placed(sequence: Volume, name: str, matrix: Array, exbrain_labels: Volume) -> tuple[Array, list[str]]:
    """`sequence` on the labels' grid, NaN beyond its field of view, and any warning."""
    sequence = moved(sequence, matrix)
    seen = resample(sequence.like(np.ones(sequence.array.shape, bool)), exbrain_labels.grid, "nearest").array
    covered = float(seen[exbrain_labels.array > CSF].mean())
    cause = f"The {name} covers {covered:.0%} of the brain."
    if covered < LEAST_COVERED:
        raise InputError(cause, "Give a scan of the same whole head, and let it be registered; or leave it out.")
    warnings = [f"{cause} The rest is classified from the other sequences."] if covered < FULLY_COVERED else []
    return np.where(seen, resample(sequence, exbrain_labels.grid).array, np.float32("nan")), warnings


def scaled_by_range(values: Array, exbrain_labels: Volume) -> Array:
    """Eq. 1, from 0 to 1 rather than to 255. The paper's scans came without shading, so that is removed first."""
    flat = _without_shading(values, exbrain_labels)
    return np.ascontiguousarray((flat - flat.min()) / np.ptp(flat), np.float32)


def scaled_by_brain(values: Array, exbrain_labels: Volume) -> Array:
    """In place of Eq. 1, whose maximum is set by one voxel of fat or blood."""
    return np.ascontiguousarray(_without_shading(values, exbrain_labels).clip(*LIMITS), np.float32)


def _without_shading(values: Array, exbrain_labels: Volume) -> Array:
    """With the brain's mean at BRAIN_LEVEL. NaNs take their tissue's level."""
    coarse = exbrain_labels.grid.with_spacing(np.maximum(exbrain_labels.spacing, SAMPLE_MM))
    sample, tissue = (resample(v, coarse, "nearest").array for v in (exbrain_labels.like(values), exbrain_labels))
    tissue = np.where(np.isnan(sample), 0, tissue)
    sample = np.nan_to_num(sample)
    gain = np.ones(coarse.shape, np.float32)
    for _ in range(2):
        expected = _levels(sample / gain, tissue)[tissue] * (tissue > CSF)
        ratio = np.divide(sample, expected, out=np.zeros_like(gain), where=expected != 0)
        weights = (expected / np.abs(expected).max()) ** 2 * (np.abs(ratio / gain - 1) < STRAY_GAIN)
        field = FieldFitter(coarse, weights, KNOT_MM, STIFFNESS).fit(ratio)
        gain = field.on(coarse).clip(0.1)
    sample /= gain
    flat = np.where(
        np.isnan(values),
        _levels(sample, tissue)[exbrain_labels.array],
        values / field.on(exbrain_labels.grid).clip(0.1),
    )
    flat *= BRAIN_LEVEL / np.abs(sample[tissue > CSF]).mean()
    return flat


def check_contrast(image: Array, name: str, exbrain_labels: Array) -> list[str]:
    """The T1's CSF stands out in the other sequences, unless they are of another kind, head or position."""
    csf, (dark, bright) = image[exbrain_labels == CSF], np.percentile(image[exbrain_labels > CSF], (10, 90))
    distinct = np.count_nonzero(csf < dark)
    if name == "IR":  # in a magnitude image, CSF may be bright
        distinct = max(distinct, np.count_nonzero(csf > bright))
    if distinct >= LEAST_DISTINCT_CSF * csf.size:
        return []
    return [f"The {name} does not show CSF where the T1 does. Check that it is this head's {name}, and lines up."]


def _levels(values: Array, tissue: Array) -> Array:
    """The median of each tissue, by label. Outside is taken to be as dark as CSF."""
    medians = [np.median(values[tissue == k]) if (tissue == k).any() else 0 for k in (CSF, CSF, GM, WM)]
    return np.array(medians, np.float32)
