"""The second curve of section III, which bends the string of seeds out of the contour's plane."""

import numpy as np

from NeuroSegLib.bubble.contour import FlatContour
from NeuroSegLib.bubble.prior import Prior
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array

# Limits that any curve along the structure keeps, and a curve on the wrong slice or side does not.
SHORTEST, LONGEST = 0.3, 3.0  # Times the contour's length.
FARTHEST = 0.5  # From the contour's plane, times the contour's length.
IN_PLANE_MM = 0.05
STRAIGHT_MM = 1.0
# Fitted to the reference hippocampi.
END_PART = 0.4  # The fraction of the string of seeds that gives its direction and size at one end.
END_REACH_MM = 5.0  # How far the last seed grows beyond its centre.
REMEDY = "Draw it along the middle of the structure from end to end, on a slice at right angles to the contour's."


def curve_direction(prior: Prior, contour: FlatContour, curve: Array, name: str) -> Array:
    """The line on which the curve's plane meets the contour's. Refuses a misplaced curve, by its `name`."""
    if len(curve) < 2:
        raise InputError(f"The {name} has fewer than two points.", REMEDY)
    local = contour.local(curve)
    in_plane, across = local[:, :2], local[:, 2]
    shared, other = np.linalg.svd(in_plane - in_plane.mean(axis=0), full_matrices=False)[2] @ contour.axes[:2]
    along, seeds_along = curve @ shared, prior.centres @ shared
    beside_mm = min(along.max(), seeds_along.max()) - max(along.min(), seeds_along.min())
    if beside_mm < SHORTEST * np.ptp(seeds_along) or np.ptp(along) < SHORTEST * contour.length_mm:
        raise InputError(f"The {name} runs beside too little of the contour.", REMEDY)
    if np.abs(across).max() > FARTHEST * contour.length_mm:
        raise InputError(f"The {name} strays {np.abs(across).max():.0f} mm from the contour's plane.", REMEDY)
    if np.ptp(along) > LONGEST * contour.length_mm:
        raise InputError(f"The {name} is far longer than the contour.", REMEDY)
    if np.abs(across).max() < IN_PLANE_MM and np.ptp(curve @ other) > STRAIGHT_MM:
        raise InputError(f"The {name} lies in the contour's own plane.", REMEDY)
    return np.asarray(shared)


def bent(prior: Prior, contour: FlatContour, curve: Array, direction: Array) -> Prior:
    """Move the seeds across the contour's plane, to follow `curve` along `direction`."""
    curve = curve[np.argsort(curve @ direction)]
    offsets = np.interp(prior.centres @ direction, curve @ direction, contour.local(curve)[:, 2])
    return Prior(prior.centres + offsets[:, None] * contour.axes[2], prior.radii)


def extended(prior: Prior, outward: Array, curve: Array) -> Prior:
    """Carry the seeds on to the curve's end, where the structure has left the contour's plane."""
    along, heights = prior.centres @ outward, np.linalg.norm(prior.radii[:, 1], axis=1)
    end = np.flatnonzero(along >= along.max() - END_PART * np.ptp(along))
    if np.ptp(along[end]) < STRAIGHT_MM:
        return prior
    slope, start = np.polyfit(along[end], prior.centres[end], 1)
    slender = end[np.argsort(heights[end])[len(end) // 3]]
    stations = np.arange((curve @ outward).max() - END_REACH_MM, along.max(), -heights[slender] / 3)
    return Prior(
        np.concatenate([prior.centres, start + stations[:, None] * slope]),
        np.concatenate([prior.radii, prior.radii[[slender] * len(stations)]]),
    )
