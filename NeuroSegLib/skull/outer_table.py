"""Addition: the outer skull moves from the paper's threshold to the edge of the outer table.

Muscle and suppressed fat can be darker than the skull threshold, and a thin outer table over bright marrow can be
brighter. So each ray scores the radii near the paper's boundary as the outer edge of a dark line. The scores are
averaged between neighbouring rays, first widely and then narrowly.

Intensities are in units of the skull threshold. A clear edge scores about 0.5. The weights are fitted to the
reference scans.
"""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.cranium import COVERINGS_MM, Boundary, Cranium
from NeuroSegLib.skull.rays import STEP_MM, best_of, rise, shifted

ROUNDS = ((7.0, 10), (7.0, 8), (2.0, 2))  # How far a ray may move, in millimetres, and the passes of averaging.
BRIGHTEST, CLEAR_EDGE = 1.8, 0.5  # Caps on intensity and on its log ratio, so that fat scores no more than muscle.
LOG_FLOOR = 0.3  # Added before the logarithm, so that noise in the bone makes no edges.
TABLE_MM, MARROW_MM = 1.0, 3.0  # Anatomy: to the middle of the outer table, and from there into the marrow.
DARKNESS_WEIGHT, MARROW_WEIGHT = 0.7, 1.5
FAINT_LINE = 0.12  # A line over marrow may score this much more than its outer edge, since it may lie under muscle.
THINNEST_SCALP_MM, THINNEST_SKULL_MM = 5.0, 2.0  # Anatomy: an adult's scalp, and the temporal squama.
COST_PER_MM_THINNER = 0.3
COST_PER_MM_MOVED, COSTLY_MOVE_MM = 0.04, 4.0  # From the paper's boundary. Moving further costs no more.
COST_PER_MM_UNUSUAL, USUAL_MM, MOST_UNUSUAL_MM = 0.14, 1.75, 6.0  # Of a layer against its median at this head's crown.
# Anatomy: muscles cover the skull at the sides below the temporal line, and at the nape. These are ramps over the
# lateral and the upward component of a ray's direction.
TEMPLE_LATERAL, TEMPLE_UPWARD, NAPE_UPWARD = (0.55, 0.75), (0.35, 0.6), (-0.4, -0.2)
MUSCLE_SIGNAL = 0.45  # Muscle is at least this bright.
BUMP_MM = 1.5  # What stands higher above the surrounding skin is an ear, a marker or padding.
EDGE_SEARCH_MM, EDGE_MOVE_MM = 3.5, 1.5
EDGE_TOP, EDGE_TOP_SLOPE, FAINT_EDGE = 1.2, 2.5, 0.1
BLURRED_TABLE, MARROW_SHIFT_MM = 0.4, 0.7  # Fitted to the synthetic head; see `_half_height`.
BEYOND_IMAGE_MM = 4.0  # Where the image's edge cuts the skull, it is closed this far outside.


def fit_outer_table(cranium: Cranium, start: Boundary) -> Boundary:
    """The outer skull, from that of Eq. 13."""
    rays, cavity = cranium.rays, cranium.cavity.radii

    skin = np.minimum(cranium.skin, rays.smooth(cranium.skin, 16) + BUMP_MM)
    skin = np.where(cranium.skin < cranium.field_of_view - 1, skin, np.nan)  # The image's edge is no skin.
    depth = rays.median(np.fmin(start.radii, skin - THINNEST_SCALP_MM) - cavity).clip(THINNEST_SKULL_MM)
    radii = rays.smooth(cavity + depth, 6)

    for number, (reach_mm, passes) in enumerate(ROUNDS):
        moves = np.arange(-reach_mm - TABLE_MM - MARROW_MM, reach_mm + 2.1, STEP_MM, dtype=np.float32)
        places = radii[:, None].astype(np.float32) + moves
        values = rays.smooth(rays.sample(cranium.image, places).clip(0, BRIGHTEST), 1)
        score = _edge_scores(values, outside_cavity=places > cavity[:, None] + 1)
        allowed = np.abs(moves) <= reach_mm
        places, score = places[:, allowed], score[:, allowed]
        score -= COST_PER_MM_MOVED * np.abs(places - start.radii[:, None]).clip(0, COSTLY_MOVE_MM)
        score -= _anatomical_cost(cranium, places, values[:, allowed], radii, skin, scalp_is_known=number > 0)
        votes = best_of(rays.smooth(score, passes))
        radii = rays.smooth(radii + rays.median(votes @ moves[allowed]), 2)
    radii = rays.smooth(radii + rays.median(_half_height(cranium, radii)), 1)
    return cranium.at(np.minimum(radii, cranium.field_of_view + BEYOND_IMAGE_MM))


def _edge_scores(values: Array, outside_cavity: Array) -> Array:
    """The outer table is dark, has brighter tissue outside it, and may have brighter marrow inside."""
    logs = np.log(values + np.float32(LOG_FLOOR))
    contrast = rise(logs)
    table = shifted(ndimage.uniform_filter1d(values, 3), TABLE_MM)
    marrow = np.where(outside_cavity, logs, np.float32(np.log(LOG_FLOOR)))  # The cortex is no marrow.
    marrow = shifted(ndimage.maximum_filter1d(marrow, round(MARROW_MM / STEP_MM) + 1), MARROW_MM / 2)
    line = np.minimum(shifted(marrow - logs, TABLE_MM).clip(0, CLEAR_EDGE), contrast.clip(0) + FAINT_LINE)
    return np.asarray(CLEAR_EDGE * np.tanh(contrast / CLEAR_EDGE) - DARKNESS_WEIGHT * table + MARROW_WEIGHT * line)


def _anatomical_cost(
    cranium: Cranium, places: Array, values: Array, radii: Array, skin: Array, *, scalp_is_known: bool
) -> Array:
    """Chooses between dark lines by comparing each with this head's own crown, where `radii` is seldom wrong.

    Under a muscle the bone is no thicker than at the crown. Elsewhere the scalp is about as thick as it is there.
    """
    lateral, upward = np.abs(cranium.rays.directions[:, 0]), cranium.upward
    temple = np.interp(lateral, TEMPLE_LATERAL, (0, 1)) * np.interp(upward, TEMPLE_UPWARD, (1, 0))
    cavity = cranium.cavity.radii
    nape, face = np.interp(upward, NAPE_UPWARD, (1, 0)), np.interp(cranium.skin - cavity, COVERINGS_MM, (0, 1))
    muscle = np.maximum.reduce([temple, nape, face]).astype(np.float32)[:, None]
    depth, scalp = places - cavity[:, None].astype(np.float32), skin[:, None].astype(np.float32) - places

    def beyond(excess_mm: Array) -> Array:
        return np.asarray(np.fmax(excess_mm, 0))  # Nothing where the skin is outside the image.

    cost = COST_PER_MM_THINNER * (beyond(THINNEST_SCALP_MM - scalp) + beyond(THINNEST_SKULL_MM - depth))
    crown = (temple == 0) & (upward > 0) & ~np.isnan(skin)
    if not crown.any():
        return np.asarray(cost)
    too_deep = beyond(depth - float(np.median((radii - cavity)[crown])))
    # The air of a sinus is no muscle, so only what is brighter counts.
    soft_tissue = np.diff(too_deep, axis=1, prepend=np.float32(0)) * (values / MUSCLE_SIGNAL).clip(0, 1) ** 2
    unusual = muscle * np.cumsum(soft_tissue, axis=1).clip(0, MOST_UNUSUAL_MM)
    if scalp_is_known:
        thicker = scalp - float(np.median((skin - radii)[crown]))
        unusual += ((1 - muscle) * beyond(thicker - USUAL_MM) + beyond(-thicker - USUAL_MM)).clip(0, MOST_UNUSUAL_MM)
    return np.asarray(cost + COST_PER_MM_UNUSUAL * unusual)


def _half_height(cranium: Cranium, radii: Array) -> Array:
    """The move, in millimetres, to where the intensity has risen halfway from the table to the tissue on it."""
    rays, step_mm = cranium.rays, STEP_MM / 2
    moves = np.arange(-EDGE_SEARCH_MM, EDGE_SEARCH_MM + step_mm / 2, step_mm)
    values = rays.smooth(rays.sample(cranium.image, radii[:, None] + moves), 2)
    darkest = np.where((moves > TABLE_MM - EDGE_SEARCH_MM) & (moves <= 0), values, np.inf).argmin(axis=1)[:, None]
    table, outside = np.take_along_axis(values, darkest, 1), np.arange(len(moves)) >= darkest
    # Only the foot of the rise counts, and less of it for a faint table, or the fat further out would set the edge.
    height = np.minimum((values * outside).max(axis=1, keepdims=True) - table, (EDGE_TOP - EDGE_TOP_SLOPE * table))
    risen = np.maximum.accumulate(((values - table) / height.clip(FAINT_EDGE)).clip(0, 1) * outside, axis=1)
    move = EDGE_SEARCH_MM + step_mm / 2 - step_mm * risen.sum(axis=1)
    # Bright marrow spills into a table that is too thin to look black, which pushes its dark line outward.
    in_bone = ~outside & (radii[:, None] + moves > cranium.cavity.radii[:, None] + 1)
    marrow = ((values * in_bone).max(axis=1) - table[:, 0]).clip(0, 1)
    spill = marrow * (table[:, 0] / BLURRED_TABLE).clip(0, 1)
    return np.asarray(move.clip(-EDGE_MOVE_MM, EDGE_MOVE_MM) - MARROW_SHIFT_MM * spill)
