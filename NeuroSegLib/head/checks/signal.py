"""Signal that is missing or too strong: voids round metal, dropout, and a contrast agent."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.checks.coarse_head import CoarseHead
from NeuroSegLib.head.checks.fault import Fault, Grade
from NeuroSegLib.imaging.morphology import erode, opening

VOID = "a signal void"
# Intensities are shares of white matter's. The limits are fitted to the reference scans, with made-up faults.
VOID_LEVEL, VOID_OF_CSF = 0.12, 0.6  # A void is darker than both.
VOID_MM = 4.0  # A ball of this radius fits in a void, and not in a vessel or the vault's bone.
VOID_ML = 2.0  # One mastoid's air cells can reach 1 ml into the mirror image of the other side's brain.
MIRROR_SYMMETRY = 0.8  # Below this the mirror image does not say where brain should be.
DEEP_MM = 15.0  # CSF this deep in the cavity is mostly in the ventricles.
RAY_STEP_DEGREES, RAY_STEP_MM, RAY_MM = 4.0, 1.5, 150.0
BASE_DEGREES, BASE_TILT_DEGREES = 62.0, 22.0  # The skull base and face fill this cone, tilted forward from down.
SCALP_MM = (4.0, 30.0)  # Anatomy: the scalp lies this far outside the cavity.
NO_SCALP_LEVEL, NO_SCALP_CM2 = 0.2, 1.0
DENT_MM = 4.0  # A saturation band darkens the scalp too, but leaves the brain under it whole.
RIM_RAYS = (2, 6)  # The ring round a gap from which the sound outline is interpolated.
# The gain's least share of the median, of what a head coil's shading explains, and of the mirror image's.
DROPOUT, LOCAL_DROPOUT, ONE_SIDED_DROPOUT = 0.45, 0.78, 0.7
DROPOUT_ML = 4.0
SHADING_LEFT = 0.2  # Uncorrected, shading beyond this cost the reference heads 1.5 to 15 % of their brain.
ENHANCING_LEVEL, ENHANCING_DEPTH_MM, ENHANCING_ML = 1.2, 9.0, 3.0


def check_voids(head: CoarseHead, scan: Volume | None, front: Array, top: Array) -> Iterator[Fault]:
    """A hole without signal where brain should be, or in the scalp over it. `scan` is None if it has no scalp."""
    size_ml, place = _void_in_brain(head)
    is_void = size_ml > VOID_ML
    if not is_void and scan is not None:
        area_cm2, dent_mm, place = _gap_in_scalp(head, scan, front, top)
        is_void = area_cm2 > NO_SCALP_CM2 and dent_mm > DENT_MM
    if is_void:
        text = (
            f"There is a signal void {head.words_for(place)}, as from metal such as a shunt valve, a clip or braces, "
            "or from air after surgery. Brain in it is not counted, and the tissue round it may be distorted."
        )
        yield Fault(VOID, LocatedWarning(text, place))


def check_dropout(head: CoarseHead, log_gain: Array) -> Iterator[Fault]:
    """A part of the brain whose bias field is far below the rest's, its surroundings' or its mirror image's."""
    log_gain = log_gain - np.median(log_gain[head.brain])
    gain = np.exp(log_gain)
    weak = head.brain & ((gain < DROPOUT) | (gain < ONE_SIDED_DROPOUT * np.minimum(head.mirrored(gain), 1)))
    # A head coil's shading is a slope with a bright or dark centre. Dropout is a dip below that.
    offsets = head.grid.to_world(np.argwhere(head.brain)) - head.centre
    terms = np.c_[np.ones(len(offsets)), offsets, (offsets**2).sum(axis=1)]
    coil = terms @ np.linalg.lstsq(terms, log_gain[head.brain])[0]
    weak[head.brain] |= log_gain[head.brain] - coil < np.log(LOCAL_DROPOUT)
    size_ml, place = head.largest_part(weak)
    if size_ml > DROPOUT_ML:
        text = (
            f"The signal drops to {gain[weak].min():.0%} of the usual {head.words_for(place)}, as at "
            "7 T or far from a surface coil. The tissue there is noisier, and some may be missed. Check the overlay."
        )
        yield Fault("signal dropout", LocatedWarning(text, place))


def check_shading(shading_left: float) -> Iterator[Fault]:
    """Shading that the user chose not to correct. The dark side of the brain then passes for CSF or skull."""
    if shading_left > SHADING_LEFT:
        text = (
            f"The scan's brightness varies by {shading_left:.0%} across the brain, and that was not corrected. "
            "Tissue is lost where it is dark. Turn the correction of shading on."
        )
        yield Fault("uncorrected shading", text)


def check_enhancement(head: CoarseHead) -> Iterator[Fault]:
    """Vessels, or a lesion, brighter than white matter. The cavity's rim is left out, since it may hold marrow."""
    bright = (head.image.array > ENHANCING_LEVEL) & erode(head.cavity, ENHANCING_DEPTH_MM, head.grid.spacing)
    size_ml = np.count_nonzero(bright) * head.grid.voxel_ml
    if size_ml > ENHANCING_ML:
        text = (
            f"{size_ml:.0f} ml inside the skull are far brighter than white matter, as after a contrast agent or a "
            "bleed. An agent also brightens the cortex, which shifts the border of grey and white matter. Use a scan "
            "from before it where there is one."
        )
        yield Fault("a contrast agent", LocatedWarning(text, head.largest_part(bright)[1]), Grade.NO_SPLIT)


def _void_in_brain(head: CoarseHead) -> tuple[float, Array]:
    values, spacing = head.image.array, head.grid.spacing
    expected = head.cavity
    fluid = (head.labels == CSF) & erode(head.cavity, DEEP_MM, spacing)
    if head.midplane.symmetry > MIRROR_SYMMETRY:
        expected = expected | head.mirrored(head.cavity)
        fluid &= head.mirrored(fluid)  # or a void would set the level of CSF
    level = min(VOID_LEVEL, VOID_OF_CSF * np.percentile(values[fluid], 25)) if fluid.any() else VOID_LEVEL
    return head.largest_part(opening(erode(expected, VOID_MM, spacing) & (values < level), VOID_MM, spacing))


def _gap_in_scalp(head: CoarseHead, scan: Volume, front: Array, top: Array) -> tuple[float, float, Array]:
    """The area of the largest patch of the vault with nothing but noise outside it, its dent and its middle."""
    tilt = np.radians(BASE_TILT_DEGREES)
    pole = np.cos(tilt) * top - np.sin(tilt) * front
    across = np.cross(front, top)
    # An equal-area map of the directions round the pole, so that neighbouring rays are neighbours in the array.
    step = np.radians(RAY_STEP_DEGREES)
    u, v = np.meshgrid(*[np.arange(-2, 2, step)] * 2, indexing="ij")
    height = 1 - (u**2 + v**2) / 2
    vault = height > -np.cos(np.radians(BASE_DEGREES))
    sideways = np.sqrt((1 + height[vault]) / 2)
    rays = np.c_[u[vault] * sideways, v[vault] * sideways, height[vault]] @ [across, np.cross(pole, across), pole]

    def along(volume: Volume, radii: Array) -> Array:
        indices = volume.grid.to_index(head.centre + radii[..., None] * rays[:, None])
        return np.asarray(ndimage.map_coordinates(volume.array, np.moveaxis(indices, -1, 0), float, 0, cval=np.nan))

    radii = np.arange(0, RAY_MM, 2 * RAY_STEP_MM)[None]
    edge = np.max(radii * (along(head.image.like(head.cavity.view(np.uint8)), radii) > 0), axis=1, keepdims=True)
    brain = np.sort(np.nan_to_num(along(scan, edge - np.arange(0, SCALP_MM[1], 2 * RAY_STEP_MM))))[:, -3]
    outside = along(scan, edge + np.arange(*SCALP_MM, RAY_STEP_MM))
    # A ray that soon leaves the scan, or meets the zeros of defacing, says nothing.
    near = outside[:, : outside.shape[1] // 2]
    judged = ~np.isnan(near).any(axis=1) & (np.mean(near > 0, axis=1) > 0.5)
    gap = np.zeros(vault.shape, bool)
    gap[vault] = judged & (np.sort(np.nan_to_num(outside))[:, -2] < NO_SCALP_LEVEL * brain)
    patches, count = ndimage.label(gap)
    if not count:
        return 0.0, 0.0, head.centre
    patch = patches == np.bincount(patches[gap]).argmax()
    distance, inside = ndimage.distance_transform_edt(~patch)[vault], patch[vault]
    rim = (distance > RIM_RAYS[0]) & (distance <= RIM_RAYS[1])
    terms = np.stack([u**0, u, v, u * v, u**2, v**2], axis=-1)[vault]
    dent_mm = terms[inside] @ np.linalg.lstsq(terms[rim], edge[rim])[0] - edge[inside]
    area_cm2 = np.sum((edge[inside] * step) ** 2) / 100
    return float(area_cm2), float(dent_mm.mean()), head.centre + (edge * rays)[inside].mean(axis=0)
