"""Undoing what a faulty conversion does to a scan's values: integer overflow, and corrupt values in the air."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.cleaning import replace_by_neighbours, sample_with_neighbours
from NeuroSegLib.imaging.morphology import closing, dilate, opening

FEWEST_JUMPS = 5  # Pairs of sampled neighbours at opposite ends of the range. Fewer may be stray voxels.
END_OF_RANGE = 0.1  # of the range
JUMP_SHARE = 0.05  # Of the brightest voxels' neighbours, this many are darkest only after an overflow.
INTEGER_RANGES = (2**8, 2**12, 2**15, 2**16)
EVEN = 0.05  # In tissue, many voxels are within this share of all their neighbours. In noise hardly any are.
EVEN_SHARE = 0.005  # Of the voxels. With fewer even ones, the middle of the image is no tissue.
CORRUPT_ABOVE, CORRUPT_BELOW = 10.0, -5.0  # Times tissue's intensity. Fat next to a coil reaches about 6.
SPIKE, DARK = 2.0, 0.2  # Likewise. No anatomy has a voxel above the first among neighbours below the second.
FILLED_FACES = 0.15  # Saturated fat covers less of the image's faces than this.
CORRUPT_SHARE = 0.001  # of the voxels. Fewer are hot voxels, which `cleaning` replaces.
CONVERT_AGAIN = "Convert the scan again from the original if you can."


def repaired(volume: Volume) -> Volume:
    """`volume` itself if its values are sound, or else a repaired copy with a warning that says what was wrong."""
    for repair in (_signed_as_unsigned, _corrupt_values, _unsigned_as_signed, _wrapped_to_zero):
        volume = repair(volume) or volume
    return volume


def _with(volume: Volume, array: Array, warning: str) -> Volume:
    return Volume(array, volume.affine, (*volume.warnings, f"{warning} {CONVERT_AGAIN}"))


def _unsigned_as_signed(volume: Volume) -> Volume | None:
    """The brightest voxels have turned negative. The scan may have been scaled or made floating-point since."""
    if volume.array.dtype.kind not in "if":
        return None
    here, _ = sample_with_neighbours(volume.array)
    if not here.size or not 0.8 < -here.min() / max(here.max(), 1e-300) < 1.25:
        return None
    # Noise lies on one side of zero only in a magnitude image. Saturated voxels all became the same value.
    margin, negative = END_OF_RANGE * np.ptp(here), here[here < 0]
    negative = negative[negative < negative.max()]
    if not negative.size or np.count_nonzero(negative > -margin) >= np.count_nonzero((here > 0) & (here < margin)) / 4:
        return None
    values = volume.array.astype(np.float32)
    period = np.nanmax(values) - np.nanmin(values)
    exact = [size for size in INTEGER_RANGES if 0.95 * size < period < size]
    values[values < 0] += exact[0] if exact else period
    return _with(
        volume, values, "The brightest voxels had overflowed to negative values, and were restored before the analysis."
    )


def _signed_as_unsigned(volume: Volume) -> Volume | None:
    """Slightly negative noise has turned into values near 65535, with nothing between those and the head's."""
    if volume.array.dtype != np.uint16:
        return None
    here, _ = sample_with_neighbours(volume.array)
    if (
        here.max() < 0.95 * 2**16
        or ((here > 2**15) & (here < 0.75 * 2**16)).any()
        or len(np.unique(here[here > 2**15])) < 2
    ):
        return None
    return _with(
        volume,
        volume.array.view(np.int16),
        "Negative values in the air had overflowed to near 65535, and were restored before the analysis.",
    )


def _wrapped_to_zero(volume: Volume) -> Volume | None:
    """Values too large for the integer type have started again from zero, which leaves dark islands in bright ones."""
    here, beside = sample_with_neighbours(volume.array)
    period = next((size for size in INTEGER_RANGES if here.size and 0.99 * size <= here.max() < size), None)
    if period is None or here.min() < 0:
        return None
    saturated = np.count_nonzero(here == here.max()) > np.count_nonzero(here > (1 - END_OF_RANGE) * period) / 4
    if saturated or not _jumps_between_ends(here, beside):
        return None
    values = volume.array.astype(np.float32)
    for ceiling in (period / 8, period / 4, period / 2):  # The lowest first, before they merge with CSF and bone.
        values[_islands_below(values, ceiling, period / 2)] += period
    return _with(
        volume,
        values,
        f"Values above {period - 1} had overflowed and started again from zero. They were restored where brighter "
        "tissue surrounds them, but some may still be dark, so check the overlay.",
    )


def _islands_below(values: Array, ceiling: float, least_step: float) -> Array:
    """The connected parts below `ceiling` whose neighbours are on average brighter by over `least_step`."""
    dark = values < ceiling
    islands, count = ndimage.label(dark)
    excess = np.zeros(count + 1)
    for axis in range(3):
        for shift in (1, -1):
            edge = dark & ~np.roll(dark, shift, axis)
            step = np.roll(values, shift, axis)[edge] - values[edge]
            excess += np.bincount(islands[edge], step - least_step, count + 1)
    excess[np.bincount(islands[dark], minlength=1).argmax()] = 0  # The largest is the air.
    return np.asarray((excess > 0)[islands])


def _jumps_between_ends(here: Array, beside: Array) -> bool:
    margin = END_OF_RANGE * np.ptp(here)
    jumps = beside[:, here > here.max() - margin / 4] < here.min() + margin
    return bool(jumps.sum() >= FEWEST_JUMPS and jumps.mean() > JUMP_SHARE)


def _corrupt_values(volume: Volume) -> Volume | None:
    """A fill value or uninitialised memory in the air, which is unlike the tissue in the middle of the image."""
    array = volume.array
    tissue = _tissue_level(array)
    if tissue is None:
        return None
    here, beside = sample_with_neighbours(array, keep_infinite=True)
    low, high, fill = CORRUPT_BELOW * tissue, CORRUPT_ABOVE * tissue, _fill_value(array, here, tissue)
    wild = (here < low) | (here > high) | (here == fill)
    wild |= (here > SPIKE * tissue) & (np.abs(beside).max(axis=0) < DARK * tissue)
    if wild.mean() < CORRUPT_SHARE:
        return None

    voxel = np.ones(3)
    corrupt = (array < low) | (array > high) | (array == fill)
    solid = dilate(opening((array > DARK * tissue) & ~corrupt, 1.5, voxel), 2, voxel)
    corrupt |= (array > SPIKE * tissue) & ~solid
    # Between the wild values lie others, just as corrupt, that happen to be in tissue's range.
    values = np.where(corrupt | (closing(corrupt, 3, voxel) & ~solid), 0, array).clip(0).astype(np.float32)
    replace_by_neighbours(values, np.argwhere(corrupt & closing(values > DARK * tissue, 1, voxel)), high)
    extreme = here[wild][np.abs(here[wild]).argmax()]
    return _with(
        volume,
        values,
        f"{corrupt.mean():.1%} of the voxels hold corrupt values, such as {extreme:.3g} where tissue is about "
        f"{tissue:.3g}. They were taken for air, or inside the head given their neighbours' value.",
    )


def _tissue_level(array: Array) -> float | None:
    """The intensity of bright, even tissue in the middle of the image, if there is any and it is above zero."""
    here, beside = sample_with_neighbours(array[tuple(slice(n // 4, n - n // 4) for n in array.shape)])
    steps = np.abs(beside - here).max(axis=0)
    even = here[(steps > 0) & (steps < EVEN * np.abs(here))]
    if even.size <= EVEN_SHARE * here.size or np.percentile(even, 10) <= 0:
        return None
    return float(np.percentile(even, 90))


def _fill_value(array: Array, sample: Array, tissue: float) -> float:
    """One value that stands for "no data": bright and on much of the image's faces, or alone below zero. Else NaN."""
    faces = np.concatenate([np.moveaxis(array, axis, 0)[end, ::3, ::3].ravel() for axis in range(3) for end in (0, -1)])
    negative = sample[sample < -DARK * tissue]
    for candidates, least in ((faces[faces > tissue], FILLED_FACES * faces.size), (negative, 0.99 * negative.size)):
        values, counts = np.unique(candidates, return_counts=True)
        # A value that is only a little below zero is the air of a z-scored scan.
        if counts.size and counts.max() > least and abs(values[counts.argmax()]) > tissue:
            return float(values[counts.argmax()])
    return np.nan
