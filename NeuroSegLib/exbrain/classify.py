"""From intensities to tissues: labels, volumes (Eqs. 13 to 15) and fuzzy maps (Eq. 16)."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.model import coarseness
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.head.mixture import TOP, Mixture
from NeuroSegLib.imaging.morphology import closing, dilate, erode, opening
from NeuroSegLib.imaging.resample import resample_mask
from NeuroSegLib.imaging.smoothing import gaussian

# At 2 mm, white matter in a thin gyrus gets about a quarter of the way from grey to its level, not half.
THIN_WHITE, THICK_WHITE, SURROUNDINGS_MM = 0.26, 0.35, 8.0
DENOISING_VOXELS = (0.5, 0.6)  # SD at 1 mm and at 2 mm
VENTRICLE_DEPTH_MM, VENTRICLE_RADIUS_MM, RIM_MM = 20.0, 1.5, 1.5


@dataclass(frozen=True, eq=False)
class Tissues:
    """`intensity` is the scan as it was classified; `rim` is where white matter meets CSF with no grey between."""

    labels: Array
    intensity: Array
    rim: Array


def classify(image: Volume, brain: Array, intracranial: Array, levels: TissueMeans) -> Tissues:
    """Each voxel takes the tissue that it holds most of, judged with its neighbours."""
    values, spacing = image.array, image.spacing
    coarse = coarseness(spacing)
    limited = ((values - np.float32(levels.gm)) / np.float32(1 - levels.gm)).clip(-0.5, 1.3)
    whiteness = gaussian(limited, float(np.interp(coarse, (0, 1), DENOISING_VOXELS)) * spacing.min(), spacing)
    if coarse:
        surroundings = gaussian(np.where(intracranial, limited, -0.5), SURROUNDINGS_MM, spacing)
        whiteness += _lift(whiteness, 0.5 - coarse * (THIN_WHITE - THICK_WHITE * surroundings))
    values = np.where(whiteness > 0, levels.gm + (1 - levels.gm) * whiteness, np.minimum(values, levels.gm))
    white = brain & (whiteness > 0.5)

    rim = _ventricle_rim(image, intracranial, brain, white, levels)
    mostly_white = image.array > (levels.csf + 1) / 2
    brain, white = brain & ~(rim & ~mostly_white), white | (rim & mostly_white)
    labels = intracranial.view(np.uint8) + (brain | white) + white
    # Beyond the brain's first layer of CSF, whatever is bright is vessel or dura.
    touches_brain = dilate(brain, spacing.min(), spacing) & (values < levels.towards_grey(0.5))
    return Tissues(labels, np.where(brain | rim | touches_brain, values, np.float32(levels.csf)), rim)


def volumes_ml(tissues: Tissues, model: Mixture, voxel_ml: float) -> dict[str, float]:
    """Each class's weight times the tissue that it holds, with the rim shared between white matter and CSF."""
    inside = tissues.labels > 0
    counts, edges = np.histogram(tissues.intensity[inside & ~tissues.rim].clip(0, TOP), 800, (0, TOP))
    _, gm, wm = model.contents((edges[:-1] + edges[1:]) / 2) @ counts * voxel_ml
    csf_mean, _, white_mean = model.means
    wm += ((tissues.intensity[tissues.rim] - csf_mean) / (white_mean - csf_mean)).clip(0, 1).sum() * voxel_ml
    icv = np.count_nonzero(inside) * voxel_ml
    volumes = {"csf": icv - gm - wm, "gm": gm, "wm": wm, "tbv": gm + wm, "icv": icv}
    return {key: float(volume) for key, volume in volumes.items()}


def fuzzy_map(tissues: Tissues, means: Array, label: int) -> Array:
    """Eq. 16 with d = 2: the share of one tissue, by the inverse square of the distance to each mean."""
    inside = tissues.labels > 0
    values = tissues.intensity[inside].clip(np.float32(means[0]), np.float32(means[2]))
    closeness = [1 / ((values - np.float32(mean)) ** 2 + np.float32(1e-12)) for mean in means]
    closeness[1][tissues.rim[inside]] = 0
    share = np.zeros(inside.shape, np.float32)
    share[inside] = closeness[label - 1] / sum(closeness)
    return share


def _lift(fraction: Array, midpoint: Array | float) -> Array:
    """What to add to a fraction so that `midpoint` becomes a half, while 0 and 1 stay."""
    return np.asarray((0.5 - midpoint) * np.minimum(fraction / midpoint, (1 - fraction) / (1 - midpoint)).clip(0))


def _ventricle_rim(image: Volume, intracranial: Array, brain: Array, white: Array, levels: TissueMeans) -> Array:
    """Voxels with wide, deep CSF on one side and white matter on the other. Only there is no cortex expected."""
    spacing = image.spacing
    reach_mm = max(RIM_MM, float(spacing.min()))
    coarse = image.grid.with_spacing(4)
    core = erode(
        closing(resample_mask(image.like(intracranial), coarse), 4, coarse.spacing), VENTRICLE_DEPTH_MM, coarse.spacing
    )
    deep = resample_mask(Volume(core, coarse.affine), image.grid)
    ventricles = opening(deep & ~brain & (image.array < levels.towards_grey(0.3)), reach_mm, spacing)
    between = dilate(ventricles, reach_mm, spacing) & dilate(white, reach_mm, spacing)
    return np.asarray(between & intracranial & ~ventricles & ~white)
