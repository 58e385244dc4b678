"""Letting the prior settle into the tissue. The paper's is symmetric about the contour's plane; anatomy is not."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.bubble.classification import WALL
from NeuroSegLib.bubble.contour import FlatContour
from NeuroSegLib.bubble.prior import Prior
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.imaging.search import descend

SAMPLES = 12000  # Random points in the prior's box, at which the tissue is read.
STEPS = (1.0, 0.5, 0.25)  # The search's step lengths, in usual moves.
# Fitted to the reference hippocampi.
SHELL = 1.45  # The prior's surroundings reach to this multiple of its radii.
SHELL_WEIGHT = 0.2  # Tissue round the prior counts less than tissue in it, since some neighbours are grey too.
FREE_SLIDE = 0.6  # The usual slide across the plane without a curve, as a fraction of the half width.
GUIDED_SLIDE = 0.1  # The same with a curve.
TILT = 0.25  # The usual slope of the structure across the plane.
RESTRAINT = 0.004  # The cost of one usual move, as a fraction of the prior's volume out of place.
WALL_SOFTNESS = 0.3  # The range of tissue difference over which membership falls.
BLUR_VOXELS = 0.7


def settled(prior: Prior, contour: FlatContour, difference: Volume, *, guided: bool) -> Prior:
    """Slide the seeds across the contour's plane and tilt them about it, until they hold the most tissue.

    There are three moves (a tilt along each axis of the contour, and the slide), each a parabola along the long axis.
    """
    membership = ndimage.gaussian_filter((1 - np.tanh((difference.array - WALL) / WALL_SOFTNESS)) / 2, BLUR_VOXELS)
    seeds = contour.local(prior.centres)
    points, weights = _samples(prior, contour)
    slide_mm = (GUIDED_SLIDE if guided else FREE_SLIDE) * np.linalg.norm(prior.radii[:, 2], axis=1).mean()
    usual = np.array([[TILT], [TILT], [slide_mm]])
    to_index = np.linalg.inv(difference.affine) @ np.vstack([np.c_[contour.axes.T, contour.origin], [0, 0, 0, 1]])
    bases = _parabolas(points[:, 0], seeds[:, 0])

    def cost(moves: Array) -> float:
        indices = transform_points(to_index, _moved(points, usual * moves @ bases))
        held = (weights * ndimage.map_coordinates(membership, indices.T, order=1)).sum()
        return float(RESTRAINT * (moves**2).sum() - held)

    amounts = usual * descend(cost, np.zeros((3, 3)), STEPS) @ _parabolas(seeds[:, 0], seeds[:, 0])
    radii = prior.radii.copy()
    radii[:, 2] += np.linalg.norm(radii[:, 2], axis=1, keepdims=True) * (amounts[:2].T @ contour.axes[:2])
    return Prior(contour.origin + _moved(seeds, amounts) @ contour.axes, radii)


def _samples(prior: Prior, contour: FlatContour) -> tuple[Array, Array]:
    """Points in the contour's frame, with weights: positive in the prior, negative round it."""
    low, high = Prior(contour.local(prior.centres), prior.radii @ contour.axes.T).bounds(SHELL)
    points = np.random.default_rng(0).uniform(low, high, (SAMPLES, 3))
    scale = prior.scale_at(contour.origin + points @ contour.axes)
    inside, near = scale <= 1, scale <= SHELL
    weights = np.where(inside, 1 / inside.sum(), -SHELL_WEIGHT / (near & ~inside).sum())
    return points[near], weights[near]


def _parabolas(along: Array, seeds_along: Array) -> Array:
    """A constant, a slope and a bow, at positions along the long axis. The slope and bow are 0 on average."""
    t = (2 * (along - seeds_along.min()) / max(np.ptp(seeds_along), 1e-3) - 1).clip(-1, 1)
    return np.array([np.full_like(t, 0.7), 0.7 * t, 1.5 * t**2 - 0.5])


def _moved(points: Array, amounts: Array) -> Array:
    across = points[:, 2] + amounts[2]
    return np.stack([points[:, 0] + amounts[0] * across, points[:, 1] + amounts[1] * across, across], axis=1)
