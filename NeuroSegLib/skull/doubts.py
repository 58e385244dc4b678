"""When a head model passes its self-check and may still be wrong."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.rays import Rays

SKULL_BASE = (
    "The skull base is unreliable: below the plane through nasion and inion, bone can't be told from air in a T1."
)
CAVITY_ML = (900.0, 2400.0)  # adults
THICKNESS_MM = (3.0, 11.0)  # the median over an adult's vault
FAINT_RISE = 0.15  # of the skull threshold
MOST_FAINT, MOST_CUT, MOST_BARE = 0.2, 0.01, 0.1  # of the vault
BARE_MM = 2.0


def find_doubts(
    rays: Rays, edge: Array, *, outer: Array, skin: Array, rise: Array, cavity_ml: float
) -> tuple[str, ...]:
    """From the radii of the image's edge, the outer skull and the skin, and the rise of intensity at the skull."""
    vault = rays.directions[:, 2] > 0
    cut = edge < outer + BARE_MM
    cut_share, faint_share, bare_share = (
        np.mean(where[vault]) for where in (cut, ~cut & (rise < FAINT_RISE), ~cut & (skin < outer + BARE_MM))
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
    }
    return tuple(message for message, applies in doubts.items() if applies)


def thickness_doubts(median_mm: float, limit_mm: float) -> tuple[str, ...]:
    """From the median thickness of the vault."""
    if THICKNESS_MM[0] <= median_mm <= min(THICKNESS_MM[1], 0.95 * limit_mm):
        return ()
    if median_mm > 0.95 * limit_mm:
        return (
            f"Most of the vault is at the thickness limit of {limit_mm:g} mm, so its inner surface comes from the "
            "limit and not from the image. Raise the limit, or check that the brain mask is whole.",
        )
    return (f"The vault is {median_mm:.1f} mm thick, unlike an adult's. Check the brain mask and the skull threshold.",)
