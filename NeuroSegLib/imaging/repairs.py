"""Undoing what a faulty conversion does to a scan's values: integer overflow, and corrupt values in the air."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.cleaning import replace_by_neighbours, sample_with_neighbours
from NeuroSegLib.imaging.morphology import closing

FEWEST_JUMPS = 5  # Pairs of sampled neighbours at opposite ends of the range. Fewer may be stray voxels.
END_OF_RANGE = 0.1  # of the range
JUMP_SHARE = 0.05  # Of the brightest voxels' neighbours, this many are darkest only after an overflow.
INTEGER_RANGES = (2**8, 2**12, 2**15, 2**16)
EVEN = 0.05  # In tissue, many voxels are within this share of all their neighbours. In noise hardly any are.
CORRUPT_ABOVE, CORRUPT_BELOW = 10.0, -5.0  # Times tissue's intensity. Fat next to a coil reaches about 6.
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
    """A fill value or uninitialised memory, far beyond the intensity of anything that looks like tissue."""
    here, beside = sample_with_neighbours(volume.array, keep_infinite=True)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(beside - here).max(axis=0)
        even = (steps > 0) & (steps < EVEN * np.abs(here))
    if np.count_nonzero(even) < CORRUPT_SHARE * here.size or not even.any():
        return None
    tissue = np.percentile(np.abs(here[even]), 90)
    low, high = CORRUPT_BELOW * tissue, CORRUPT_ABOVE * tissue
    wild = (here < low) | (here > high)
    if wild.mean() < CORRUPT_SHARE or even[wild].mean() > even[~wild].mean() / 2:
        return None
    extreme = here[wild][np.abs(here[wild]).argmax()]
    corrupt = (volume.array < low) | (volume.array > high)
    air = min(np.percentile(here[even], 0.5), 0)
    values = np.where(corrupt, air, volume.array).clip(air).astype(np.float32)
    in_tissue = corrupt & closing(values > tissue / 4, 1, np.ones(3))
    replace_by_neighbours(values, np.argwhere(in_tissue), high)
    return _with(
        volume,
        values,
        f"{corrupt.mean():.1%} of the voxels hold corrupt values, such as {extreme:.3g} where tissue is about "
        f"{tissue:.3g}. They were taken for air, or inside the head given their neighbours' value.",
    )
