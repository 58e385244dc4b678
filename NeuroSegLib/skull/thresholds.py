"""The two thresholds (section 3.3), and the addition that first makes the scalp equally bright all round."""

from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import closing, dilate
from NeuroSegLib.imaging.resample import COARSE_MM, resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.skull.parameters import SkullAddition, SkullParameters

SCALP_MM = (4.0, 14.0)  # Anatomy: from the brain, a layer that has scalp in it over most of any vault.
COVERINGS_MM = 22.0  # Anatomy: from the brain to the skin over a thick vault. Beyond it, above the brain, is air.
BONE_MM = 8.0  # Anatomy: a closing of this radius fills the bone between brain and scalp.
GAIN_GRID_MM, LEVELLING_MM = 4.0, 15.0  # Fitted: the SD of the Gaussian within which the scalp's brightness is taken.
MOST_LEVELLING = 4.0  # Fitted: as a factor either way. More would only raise the noise.
SCALP_PERCENTILE = 87  # Fitted: of the coverings, whose darker part is bone and air.
TISSUE_FRACTION = 0.12  # Fitted: of the scalp's brightness. Even a shaded neck is brighter.
SKIN_FRACTION = 0.3  # Fitted: of the way from air to soft tissue. Skin is about 0.6, and its edge is at half of that.
LEAST_SCALP_SIGNAL = 0.1  # Fitted: of the brain's brightness. A fat-suppressed scalp has 0.3.
LEAST_SCALP_COVER = 0.15  # Fitted: of the layer where the scalp should be.
NO_SCALP = (
    "There is no scalp in this scan: it is already stripped, or the brain mask covers the whole head.",
    "Give the T1 of the whole head as it came from the scanner, and a mask of the brain alone.",
)


@dataclass(frozen=True)
class SkullThresholds:
    """Bone is at most `skull` and the head at least `scalp`. Both lie between `air` and the scalp's `brightest`."""

    air: float
    skull: float
    scalp: float
    brightest: float


def find_thresholds(
    image: Volume, cavity: Array, parameters: SkullParameters, offset: float
) -> tuple[Volume, SkullThresholds]:
    """The image that the thresholds apply to, and the thresholds. The user's are `offset` above the image's units."""
    stride = tuple(slice(None, None, int(n)) for n in np.round(COARSE_MM / image.spacing).clip(1))
    sample = Volume(np.ascontiguousarray(image.array[stride]), image.affine @ np.diag([*(s.step for s in stride), 1]))
    inside, spacing = np.ascontiguousarray(cavity[stride]), sample.spacing
    coverings = dilate(inside, COVERINGS_MM, spacing) & ~inside
    height = sample.grid.coordinate(2)
    upper = height > height[inside].mean()
    far = upper & ~coverings & ~inside
    air = float(np.median(sample.array[far])) if far.any() else 0.0
    signal = sample.like((sample.array - air).clip(0))
    _refuse_without_scalp(signal, inside, upper)

    if not parameters.adds(SkullAddition.LEVELLING):
        air, (skull, scalp, brightest) = 0.0, _means(sample.array[~inside & (sample.array > 0)])
    else:
        # The means are of skull and scalp alone, so they move neither with the field of view nor with defacing.
        gain = _gain(signal, inside, coverings)
        levelled = (sample.array - air) * resample(gain, sample.grid).array
        tissue = levelled > SKIN_FRACTION * np.percentile(levelled[coverings], SCALP_PERCENTILE)
        skull, soft_tissue, brightest = _means(levelled[coverings & closing(tissue | inside, BONE_MM, spacing)])
        scalp = SKIN_FRACTION * soft_tissue
        image = image.like((image.array - np.float32(air)) * resample(gain, image.grid).array + np.float32(air))
    return image, _chosen(SkullThresholds(air, air + skull, air + scalp, air + brightest), parameters, offset)


def _means(values: Array) -> tuple[float, float, float]:
    """The paper's two thresholds, the mean and the mean of what is above it, and the top of the range."""
    mean = float(values.mean(dtype=float))
    return mean, float(values[values >= mean].mean(dtype=float)), float(np.percentile(values, 99))


def _chosen(automatic: SkullThresholds, parameters: SkullParameters, offset: float) -> SkullThresholds:
    chosen = automatic
    for name, value in (("skull", parameters.skull_threshold), ("scalp", parameters.scalp_threshold)):
        if value is not None:
            if not automatic.air < value - offset < automatic.brightest:
                raise InputError(
                    f"The {name} threshold, {value:g}, is outside this scalp's intensities.",
                    f"Give a value between {automatic.air + offset:g} and {automatic.brightest + offset:g}, or leave "
                    f"it automatic ({getattr(automatic, name) + offset:g}).",
                )
            chosen = replace(chosen, **{name: value - offset})
    return chosen


def _refuse_without_scalp(signal: Volume, inside: Array, upper: Array) -> None:
    near, far = (dilate(inside, distance_mm, signal.spacing) for distance_mm in SCALP_MM)
    scalp = signal.array[far & ~near & upper]
    if not scalp.size or np.mean(scalp > LEAST_SCALP_SIGNAL * np.median(signal.array[inside])) < LEAST_SCALP_COVER:
        raise InputError(*NO_SCALP)


def _gain(signal: Volume, inside: Array, coverings: Array) -> Volume:
    """One over the local brightness of soft tissue. Voxels weigh by their signal, so bone and air barely count."""
    relative = signal.array / np.percentile(signal.array[coverings], SCALP_PERCENTILE)
    tissue = np.minimum(relative, MOST_LEVELLING) * (~inside & (coverings | (relative > TISSUE_FRACTION)))
    grid = signal.grid.with_spacing(GAIN_GRID_MM)
    grid = grid.cropped(tuple(slice(-1, n + 1) for n in grid.shape))
    weight, moment = (
        gaussian(resample(signal.like(power), grid).array, LEVELLING_MM, grid.spacing) for power in (tissue, tissue**2)
    )
    floor = 0.01 * weight.max()  # Far from any tissue the gain goes to one.
    gain = Volume((weight + floor) / (moment + floor), grid.affine)
    typical = np.median(resample(gain, signal.grid).array[coverings])
    return gain.like((gain.array / typical).clip(1 / MOST_LEVELLING, MOST_LEVELLING))
