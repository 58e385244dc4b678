"""Hippocampal atrophy of a known amount, put into a real or a synthetic scan."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.imaging.morphology import bounding_box

FADE_MM = 10.0  # The tissue this far round the hippocampus stretches to make up the loss.


def shrunk(t1, mask, kept, *, girth_only=False):
    """The scan with the structure `mask` warped to the fraction `kept` of its volume: as a whole, or only in girth."""
    box = bounding_box(mask, FADE_MM + 4, t1.spacing)
    points, inside = (np.argwhere(part) * t1.spacing for part in (np.ones_like(mask[box]), mask[box]))
    outward = points - inside.mean(axis=0)
    if girth_only:
        axis = np.linalg.svd(inside - inside.mean(axis=0), full_matrices=False)[2][0]
        along = inside @ axis
        outward = points - np.vander((points @ axis).clip(along.min(), along.max()), 4) @ np.polyfit(along, inside, 3)
        outward -= np.outer(outward @ axis, axis)
    distance = ndimage.distance_transform_edt(~mask[box], t1.spacing).reshape(-1, 1)
    fading = np.cos(np.pi / 2 * ((distance - t1.spacing.max()) / FADE_MM).clip(0, 1)) ** 2
    sources = (points + fading * (kept ** (-1 / (2 if girth_only else 3)) - 1) * outward) / t1.spacing
    values = t1.array.astype(np.float32)
    values[box] = ndimage.map_coordinates(values[box], sources.T, mode="nearest").reshape(mask[box].shape)
    return t1.like(values)
