"""Addition: over the vault, the inner skull moves from the paper's boundary to the edge of the inner table.

The paper takes all that is dark for bone, up to a fixed thickness. Here each ray scores every thickness by the layers
under the outer skull: the bone ends where dura or CSF is brighter than it, just after the marrow ends, with no marrow
left inside it. The scores are averaged between neighbouring rays.

Intensities are in units of the nearby cortex. A clear edge scores about 0.5. The weights are fitted to the reference
scans.
"""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.cranium import Boundary, Cranium
from NeuroSegLib.skull.outer_table import TABLE_MM, THINNEST_SKULL_MM
from NeuroSegLib.skull.parameters import DEFAULT_LIMIT_MM
from NeuroSegLib.skull.rays import STEP_MM, best_of, rise, shifted

CORTEX_MM = 8.0  # The profiles run this far past the thickest vault, to meet the cortex.
PIA_MM = 1.0  # The cortex brightens the voxels this near it.
CSF_PERCENTILE = 30  # Of what is in the cavity and not brain. The brighter voxels are partly brain or vessels.
LOG_FLOOR = 0.25  # Added before the logarithm, so that noise in the bone makes no edges.
NOISE = 0.05  # Smaller differences of intensity mean nothing.
MARROW_EDGE_WEIGHT = 0.5
COST_OF_MARROW_INSIDE, DURA_SIGNAL_MM = 0.5, 0.4  # For intensity above CSF's times millimetres; dura has this much.
COST_OF_CSF_IN_BONE, THICKEST_TABLE_MM = 0.5, 2.0  # Likewise, for darkness further than this under the marrow.
BRIGHT_MARROW = 0.5  # Above CSF. Brighter marrow is no better evidence.
COST_PER_MM_THINNER, THIN_VAULT_MM = 0.3, 4.0  # Anatomy: a bright layer this near the outer skull is marrow, not dura.
COST_PER_MM_IN_CAVITY = 0.5
COST_PER_MM_MOVED, COSTLY_MOVE_MM = 0.12, 2.0  # From the expected thickness. Moving further costs no more.
PASSES = 4
DURA_MM, VISIBLE_DURA = 1.0, 0.1  # Anatomy: the dura is fused to the bone, and counts with it where it can be seen.
THICKENING, THICKENING_REACH_MM = 0.15, 44.0  # Anatomy: mm a mm, from 3 at the temple to 9 in the parietal bone.
THINNEST_NEIGHBOUR_MM = 3.0  # Less is more often a brain mask that leaks, and says nothing of the bone nearby.
CISTERN_MM = 2.5  # At the base only this much of a thickening is taken for CSF, and the rest for a ridge of bone.


def fit_inner_table(cranium: Cranium, start: Boundary, outer: Boundary, limit_mm: float) -> Boundary:
    """The inner skull, from that of Eq. 19. The vault is at most `limit_mm` thick, as by Eqs. 20 and 21."""
    rays, cavity = cranium.rays, cranium.cavity.radii
    cosines = rays.cosines(outer.radii)
    search_mm = max(limit_mm, DEFAULT_LIMIT_MM)  # Or a low limit would choose the edge of the marrow.
    depths = np.arange(0, search_mm + CORTEX_MM, STEP_MM, dtype=np.float32)
    places = (outer.radii[:, None] - depths / cosines[:, None]).astype(np.float32)
    values, csf = _profiles(cranium, places)

    expected = _expected_radii(cranium, start.radii, outer.radii)
    room = rays.smooth((outer.radii - cavity) * cosines, 1)[:, None]
    score = _edge_scores(values, csf, outside_cavity=places > cavity[:, None])
    score -= COST_PER_MM_MOVED * np.abs(places - expected[:, None]).clip(0, COSTLY_MOVE_MM)
    score -= COST_PER_MM_IN_CAVITY * (depths - room).clip(0)
    score -= COST_PER_MM_THINNER * (np.minimum(THIN_VAULT_MM, room) - depths).clip(0)
    allowed = (depths >= THINNEST_SKULL_MM) & (depths < search_mm + STEP_MM)
    votes = best_of(rays.smooth(score[:, allowed], PASSES))

    thickness = (votes * (depths + _dura_mm(values, csf))[:, allowed]).sum(axis=1).clip(0, limit_mm)
    fitted = np.maximum(outer.radii - rays.smooth(rays.median(thickness), 2) / cosines, rays.smooth(cavity, 2))
    base = rays.smooth(np.minimum(expected, start.radii + CISTERN_MM), 2)
    return cranium.at(base + cranium.vault * (fitted - base))


def _profiles(cranium: Cranium, places: Array) -> tuple[Array, float]:
    """The intensities from the outer skull inward, and that of CSF, which stands in for the brain and all under it."""
    rays = cranium.rays
    values, brain = rays.sample(cranium.image, places), rays.sample(cranium.image.like(cranium.brain), places)
    total, count = (rays.smooth(array.sum(axis=1), 12) for array in (values * brain, brain))
    typical = float(total.sum() / count.sum()) if count.any() else 1.0
    values /= ((total + typical) / (count + 1))[:, None].clip(NOISE)  # Far from any cortex, the typical one.
    fluid = (places < cranium.cavity.radii[:, None] - STEP_MM) & (brain < NOISE) & (rays.directions[:, 2:] > 0)
    csf = float(np.percentile(values[fluid], CSF_PERCENTILE)) if fluid.any() else 0.0
    in_brain = shifted(np.maximum.accumulate(brain, axis=1), -PIA_MM)
    return rays.smooth(values + in_brain * (csf - values), 2), csf


def _edge_scores(values: Array, csf: float, outside_cavity: Array) -> Array:
    table_edge = rise(np.log(values.clip(0, 1) + np.float32(LOG_FLOOR)))
    marrow_edge = shifted(np.tanh(-rise(values) / BRIGHT_MARROW).clip(0), TABLE_MM)

    bright = (values - csf - NOISE).clip(0) * outside_cavity
    marrow_inside = (STEP_MM * np.cumsum(bright[:, ::-1], axis=1)[:, ::-1] - DURA_SIGNAL_MM).clip(0)

    past_outer_table = values > np.minimum.accumulate(values, axis=1)
    marrow = np.maximum.accumulate(values * past_outer_table, axis=1).clip(0, csf + BRIGHT_MARROW)
    dark = (marrow - np.maximum(values, csf) - NOISE).clip(0)
    csf_in_bone = shifted(STEP_MM * np.cumsum(dark, axis=1), THICKEST_TABLE_MM)

    cost = COST_OF_MARROW_INSIDE * marrow_inside + COST_OF_CSF_IN_BONE * csf_in_bone
    return np.asarray(table_edge + MARROW_EDGE_WEIGHT * marrow_edge - cost)


def _dura_mm(values: Array, csf: float) -> Array:
    """For each depth, the thickness of a line just under it that is brighter than both the bone and the CSF."""
    peak = shifted(ndimage.maximum_filter1d(values, round(2 * DURA_MM / STEP_MM) + 1), -DURA_MM)
    return np.asarray(DURA_MM * ((peak - np.maximum(csf, shifted(values, TABLE_MM))) / VISIBLE_DURA).clip(0, 1))


def _expected_radii(cranium: Cranium, start: Array, outer: Array) -> Array:
    """Where the inner skull is if the image shows no edge, as when CSF is as dark as bone.

    The brain lies against the bone in many places, and the bone's thickness changes slowly between them.
    """
    rays = cranium.rays
    apparent = rays.smooth(rays.median(outer - start), 4).clip(THINNEST_NEIGHBOUR_MM)
    return np.asarray(np.maximum(start, outer - rays.smooth(rays.lowest(apparent, THICKENING_REACH_MM, THICKENING), 4)))
