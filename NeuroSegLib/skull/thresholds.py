"""The two thresholds (section 3.3), on an image whose scalp is equally bright all round."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.imaging.resample import resample

COARSE_MM = 4.0
COVERINGS_MM = 12.0  # skull and scalp together, over an adult's vault
AIR_BEYOND_MM = 24.0  # from the brain, over the vault
LEVELLING_MM = 15.0  # SD of the Gaussian within which the scalp's brightness is averaged
MOST_LEVELLING = 4.0  # as a factor either way; more would only raise the noise
TISSUE_FRACTION = 0.12  # of the scalp's brightness: even a shaded neck is brighter
SKIN_FRACTION = 0.3  # of the way from air to soft tissue. Skin is about 0.6, and its edge is at half of that
LEAST_SCALP_SIGNAL = 0.1  # of the brain's brightness; a fat-suppressed scalp has 0.3
LEAST_SCALP_COVER = 0.3  # of the vault
NO_SCALP = (
    "There is no scalp in this scan: it is already stripped, or the brain mask covers the whole head.",
    "Give the T1 of the whole head as it came from the scanner, and a mask of the brain alone.",
)


@dataclass(frozen=True)
class SkullThresholds:
    """Intensities on the levelled image: bone is at most `skull`, and the head at least `scalp`."""

    air: float
    skull: float
    scalp: float
    brightest: float


def level_scalp(image: Volume, cavity: Array) -> tuple[Volume, SkullThresholds]:
    """The image with the shading of its scalp removed, and the automatic thresholds.

    The means are taken over the band of skull and scalp round `cavity`, so they move neither with the field of
    view nor with defacing.
    """
    stride = tuple(slice(None, None, int(n)) for n in np.round(COARSE_MM / 2 / image.spacing).clip(1))
    sparse = Volume(
        np.ascontiguousarray(image.array[stride]), image.affine @ np.diag([*(side.step for side in stride), 1])
    )
    inside = np.ascontiguousarray(cavity[stride])
    band = dilate(inside, COVERINGS_MM, sparse.spacing) & ~inside
    height = sparse.grid.coordinate(2)
    upper = height > height[inside].mean()
    far = ~dilate(inside, AIR_BEYOND_MM, sparse.spacing) & upper
    air = float(np.median(sparse.array[far])) if far.any() else 0.0

    signal = sparse.like((sparse.array - air).clip(0))
    rim = dilate(inside, COVERINGS_MM / 2, sparse.spacing)
    _refuse_without_scalp(signal.array[band & ~rim & upper], signal.array[inside])
    gain = _gain(signal, inside, band)
    values = ((sparse.array - air) * resample(gain, sparse.grid).array)[band]
    skull = float(values.mean(dtype=float))
    soft_tissue = float(values[values >= skull].mean(dtype=float))
    brightest = float(np.percentile(values, 99))

    levelled = image.array - np.float32(air)
    levelled *= resample(gain, image.grid).array
    levelled += np.float32(air)
    return image.like(levelled), SkullThresholds(air, air + skull, air + SKIN_FRACTION * soft_tissue, air + brightest)


def _refuse_without_scalp(outside: Array, brain: Array) -> None:
    if not outside.size or np.mean(outside > LEAST_SCALP_SIGNAL * np.median(brain)) < LEAST_SCALP_COVER:
        raise InputError(*NO_SCALP)


def _gain(signal: Volume, inside: Array, band: Array) -> Volume:
    """One over the local brightness of soft tissue. Voxels weigh by their signal, so bone and air barely count."""
    relative = signal.array / np.percentile(signal.array[band], 75)
    tissue = np.minimum(relative, MOST_LEVELLING) * (~inside & (band | (relative > TISSUE_FRACTION)))
    grid = signal.grid.with_spacing(COARSE_MM)
    grid = grid.cropped(tuple(slice(-1, n + 1) for n in grid.shape))
    weight, moment = (
        ndimage.gaussian_filter(resample(signal.like(power), grid).array, LEVELLING_MM / COARSE_MM, mode="constant")
        for power in (tissue, tissue**2)
    )
    floor = 0.01 * weight.max()  # far from any tissue the gain goes to one
    gain = Volume((weight + floor) / (moment + floor), grid.affine)
    typical = np.median(resample(gain, signal.grid).array[band])
    return gain.like((gain.array / typical).clip(1 / MOST_LEVELLING, MOST_LEVELLING))
