"""The paper's post-processing: small isolated blobs are removed."""

from functools import partial, reduce

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Grid
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.imaging.threads import in_parallel

TOUCHING = np.ones((3, 3, 3))  # a thin sulcus or blade of white matter holds together only by its corners


def remove_islands(labels: Array, grid: Grid, smallest_mm3: float) -> Array:
    """Give each smaller blob of a label to the label that most of its neighbours have."""
    least_voxels = round(smallest_mm3 / (1000 * grid.voxel_ml), 3)
    if least_voxels <= 1 or not labels.any():
        return labels
    box = bounding_box(labels, grid.spacing.max(), grid.spacing)

    def islands_of(label: int) -> Array:
        mask = labels[box] == label
        members = ndimage.label(mask, TOUCHING)[0][mask]
        mask[mask] = (np.bincount(members) < least_voxels)[members]
        return np.asarray(mask)

    islands = reduce(np.logical_or, in_parallel(partial(islands_of, label) for label in range(int(labels.max()) + 1)))
    cleaned = labels.copy()
    cleaned[box] = _fill_from_neighbours(labels[box], islands)
    return cleaned


def _fill_from_neighbours(labels: Array, gaps: Array) -> Array:
    """From the rim of each gap inward."""
    unknown = int(labels.max()) + 1
    padded = np.pad(np.where(gaps, unknown, labels).astype(np.uint8), 1, constant_values=unknown)
    padded = np.ascontiguousarray(padded)
    offsets = (np.argwhere(TOUCHING) - 1) @ padded.strides
    flat, places = padded.ravel(), np.flatnonzero(np.pad(gaps, 1))
    while places.size:
        around = flat[places[:, None] + offsets]
        votes = np.stack([(around == label).sum(axis=1) for label in range(unknown)], axis=1)
        reached = votes.any(axis=1)
        if not reached.any():  # everything is an island
            return labels
        flat[places[reached]] = votes[reached].argmax(axis=1)
        places = places[~reached]
    return padded[1:-1, 1:-1, 1:-1]
