"""When a head model passes its self-check and may still be wrong."""

from collections.abc import Iterator

import numpy as np

from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.cranium import Cranium

SKULL_BASE = (
    "The skull base is unreliable: below the plane through nasion and inion, bone can't be told from air in a T1."
)
CAVITY_ML = (900.0, 2400.0)  # Anatomy: adults.
THICKNESS_MM = (3.5, 11.0)  # Anatomy: the median over an adult's vault.
AT_LIMIT_MM = 0.7  # Eq. 20 applies the limit in whole voxels.
EDGE_MM = np.array([-1.5, -0.75, 1.0, 2.0])  # Where the outer skull's contrast is measured: two inside, two outside.
FAINT_RISE = 0.1  # Fitted: of the skull threshold.
NO_SCALP_MM, NO_BONE_MM = 2.0, 1.0  # A thinner layer was not seen in the image.
MOST_FAINT, MOST_CUT, MOST_MISSING = 0.2, 0.01, 0.1  # Fitted: shares of the vault.
MOST_CUT_BELOW = 0.06  # Anatomy: of the lower half. The foramen magnum is a third of that.
NECK_SINE = 0.3  # Anatomy: rays steeper than this meet either the crown, or the face and neck.


def check_quality(cranium: Cranium, inner: Array, outer: Array, *, orientation: bool) -> Iterator[str]:
    """Warnings, from the radii of the inner and the outer skull. Exbrain, if it ran, has checked the `orientation`."""
    rays, skin, edge = cranium.rays, cranium.skin, cranium.field_of_view
    cavity_ml = np.count_nonzero(cranium.cavity.mask.array) * cranium.image.grid.voxel_ml
    across = rays.smooth(rays.sample(cranium.image, outer[:, None] + EDGE_MM), 2)
    rise = across[:, 2:].max(axis=1) - across[:, :2].min(axis=1)
    sines, cut = rays.directions[:, 2], edge < outer + NO_SCALP_MM
    vault = sines > 0

    def share(where: Array) -> float:
        return float(np.mean((where & ~cut)[vault]))

    if not CAVITY_ML[0] <= cavity_ml <= CAVITY_ML[1]:
        yield f"The brain and its CSF span {cavity_ml:.0f} ml, unlike an adult's. Check the brain and the voxel size."
    crown, neck = ((skin - inner)[side & ~cut] for side in (sines > NECK_SINE, sines < -NECK_SINE))
    if orientation and crown.size and neck.size and np.median(crown) > np.median(neck):
        yield "There is more tissue above the brain than below it. Check that the header has the head upright."
    if cranium.infarct is not None:
        yield LocatedWarning(
            "The brain has a deep dent under the vault, which was taken for fluid, as after a stroke. If there is "
            "brain in it, mend the brain mask.",
            cranium.infarct,
        )
    if (cut_share := np.mean(cut[vault])) > MOST_CUT:
        yield (
            f"The field of view cuts the skull over {cut_share:.0%} of the vault. The surfaces are closed there just "
            "outside the image, and are not measured."
        )
    if np.mean((edge < inner + NO_BONE_MM)[~vault]) > MOST_CUT_BELOW:
        yield "The field of view cuts off the floor of the cranial cavity, so the surfaces are flat there."
    if (faint := share(rise < FAINT_RISE)) > MOST_FAINT:
        yield (
            f"The skull's outer edge is faint over {faint:.0%} of the vault, so it was inferred from its "
            "surroundings. Check the skull threshold, and that the brain mask leaves out the skull."
        )
    if (bare := share(skin < outer + NO_SCALP_MM)) > MOST_MISSING:
        yield (
            f"No scalp was found over {bare:.0%} of the vault, so the least thickness was assumed. Lower the scalp "
            "threshold, or use a scan that has not been masked."
        )
    if (filled := share(outer < inner + NO_BONE_MM)) > MOST_MISSING:
        yield (
            f"The brain mask leaves no room for the skull over {filled:.0%} of the vault, so the least thickness was "
            "assumed. Erase the marrow and scalp from the mask."
        )


def check_thickness(median_mm: float, limit_mm: float) -> Iterator[str]:
    """From the median thickness of the vault."""
    if median_mm > limit_mm - AT_LIMIT_MM:
        yield (
            f"Most of the vault is at the thickness limit of {limit_mm:g} mm, so its inner surface comes from the "
            "limit and not from the image. Raise the limit, or check that the brain mask is whole."
        )
    elif not THICKNESS_MM[0] <= median_mm <= THICKNESS_MM[1]:
        yield f"The vault is {median_mm:.1f} mm thick, unlike an adult's. Check the brain mask and the skull threshold."
