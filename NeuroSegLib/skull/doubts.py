"""When a head model passes its self-check and may still be wrong."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.rays import Rays

SKULL_BASE = (
    "The skull base is unreliable: below the plane through nasion and inion, bone can't be told from air in a T1."
)
CAVITY_ML = (900.0, 2400.0)  # adults
THICKNESS_MM = (3.0, 11.0)  # the median over an adult's vault
AT_LIMIT_MM = 0.6  # the limit is applied in whole voxels
FAINT_RISE = 0.15  # of the skull threshold
MOST_FAINT, MOST_CUT, MOST_BARE, MOST_FILLED = 0.2, 0.01, 0.1, 0.1  # of the vault
BARE_MM, NO_BONE_MM = 2.0, 1.0


def find_doubts(
    rays: Rays, edge: Array, *, inner: Array, outer: Array, skin: Array, rise: Array, cavity_ml: float
) -> tuple[str, ...]:
    """From the radii of the image's edge, the skull and the skin, and the rise of intensity at the outer skull."""
    vault = rays.directions[:, 2] > 0
    cut = edge < outer + BARE_MM
    cut_share = np.mean(cut[vault])
    faint_share, bare_share, filled_share = (
        np.mean((where & ~cut)[vault])
        for where in (rise < FAINT_RISE, skin < outer + BARE_MM, outer < inner + NO_BONE_MM)
    )
    doubts = {
        f"The brain and its CSF span {cavity_ml:.0f} ml, unlike an adult's. Check the brain mask and the voxel size.": (
            not CAVITY_ML[0] <= cavity_ml <= CAVITY_ML[1]
        ),
        f"The field of view cuts the skull over {cut_share:.0%} of the vault. The surfaces are closed there just "
        "outside the image, and are not measured.": cut_share > MOST_CUT,
        f"The skull's outer edge is faint over {faint_share:.0%} of the vault, so it was inferred from its "
        "surroundings. Check the skull threshold, and that the brain mask leaves out the skull.": (
            faint_share > MOST_FAINT
        ),
        f"No scalp was found over {bare_share:.0%} of the vault, so the least thickness was assumed. Lower the scalp "
        "threshold, or use a scan that has not been masked.": bare_share > MOST_BARE,
        f"The brain mask leaves no room for the skull over {filled_share:.0%} of the vault, so the least thickness was "
        "assumed. Erase the marrow and scalp from the mask.": filled_share > MOST_FILLED,
    }
    return tuple(message for message, applies in doubts.items() if applies)


def thickness_doubts(median_mm: float, limit_mm: float) -> tuple[str, ...]:
    """From the median thickness of the vault."""
    if median_mm > limit_mm - AT_LIMIT_MM:
        return (
            f"Most of the vault is at the thickness limit of {limit_mm:g} mm, so its inner surface comes from the "
            "limit and not from the image. Raise the limit, or check that the brain mask is whole.",
        )
    if THICKNESS_MM[0] <= median_mm <= THICKNESS_MM[1]:
        return ()
    return (f"The vault is {median_mm:.1f} mm thick, unlike an adult's. Check the brain mask and the skull threshold.",)
