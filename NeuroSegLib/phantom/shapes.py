"""Solids as signed distances in millimetres, negative inside, and a canvas that paints them with partial volume."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from NeuroSegLib.core.volume import Array, Box, Grid
from NeuroSegLib.phantom.structures import Structure

Points = Sequence[Array]  # one array a coordinate; they broadcast together
Position = Sequence[float]

FULL = 255  # the share of a voxel that a solid fills is kept in a byte
TINY = 1e-6


def ellipsoid(points: Points, centre: Position, radii: Position) -> Array:
    """The distance to an ellipsoid, to first order."""
    squares = [((p - c) / r) ** 2 + TINY for p, c, r in zip(points, centre, radii, strict=True)]
    level = np.sqrt(sum(squares))
    return np.asarray(level * (level - 1) / np.sqrt(sum(s / r**2 for s, r in zip(squares, radii, strict=True))))


def tube(points: Points, path: Sequence[Position]) -> Array:
    """The distance to a tube with round ends. Each row of `path` is a position followed by the radius there."""
    return reduce(np.minimum, (_cone(points, start, end) for start, end in itertools.pairwise(path)))


def blend(first: Array, second: Array, fillet_mm: float) -> Array:
    """The union of two solids, with the crease between them filled."""
    overlap = np.maximum(fillet_mm - np.abs(first - second), 0)
    return np.asarray(np.minimum(first, second) - overlap**2 / (4 * fillet_mm))


def _cone(points: Points, start: Position, end: Position) -> Array:
    offsets = [p - a for p, a in zip(points, start[:-1], strict=True)]
    axis = [b - a for a, b in zip(start[:-1], end[:-1], strict=True)]
    along = np.clip(sum(o * a for o, a in zip(offsets, axis, strict=True)) / sum(a * a for a in axis), 0, 1)
    distance = np.sqrt(sum((o - along * a) ** 2 for o, a in zip(offsets, axis, strict=True)))
    return np.asarray(distance - start[-1] - along * (end[-1] - start[-1]))


@dataclass(frozen=True, eq=False)
class Region:
    """A box of the canvas, with the anatomical coordinates of its voxels."""

    box: Box
    points: Points

    @property
    def mirrored(self) -> Points:
        """The coordinates folded onto the right side, so that one solid is drawn on both."""
        return (np.abs(self.points[0]), *self.points[1:])


class Canvas:
    """Solids painted over each other on a grid of cubic voxels, whose world is the head's own AC-PC frame."""

    def __init__(self, grid: Grid, partial_volume: bool) -> None:
        self.grid = grid
        self.voxel_mm = float(grid.spacing[0])
        self._edge_mm = self.voxel_mm if partial_volume else TINY
        self._strokes: list[tuple[Structure, Box, Array]] = []

    def region(self, low: Position, high: Position) -> Region:
        """The voxels round the anatomical box from `low` to `high`."""
        corners = self.grid.to_index(list(itertools.product(*zip(low, high, strict=True))))
        starts = np.clip(np.floor(corners.min(axis=0)), 0, np.array(self.grid.shape) - 2).astype(int)
        stops = np.clip(np.ceil(corners.max(axis=0)) + 1, starts + 2, self.grid.shape).astype(int)
        box = tuple(slice(start, stop) for start, stop in zip(starts, stops, strict=True))
        indices = np.ix_(*(np.arange(side.start, side.stop, dtype=np.float32) for side in box))
        # Leaving out the zero terms keeps an unturned head's coordinates one-dimensional, which is much faster.
        points = [
            sum((step * index for step, index in zip(row[:3], indices, strict=True) if step), row[3])
            for row in self.grid.affine[:3].astype(np.float32)
        ]
        return Region(box, points)

    def paint(self, structure: Structure, region: Region, distance: Array) -> None:
        """Cover what is there with a solid."""
        share = np.clip((FULL + 1) / 2 - distance * (FULL / self._edge_mm), 0, FULL).astype(np.uint8)
        self._strokes.append((structure, region.box, share))

    def labels(self) -> Array:
        """The structure at the centre of each voxel."""
        labels = np.zeros(self.grid.shape, np.uint8)
        for structure, box, share in self._strokes:
            np.copyto(labels[box], np.uint8(structure), where=share > FULL // 2)
        return labels

    def render(self, values: Mapping[Structure, float]) -> Array:
        """The mean over each voxel, when each structure has its value."""
        image = np.zeros(self.grid.shape, np.float32)
        for structure, box, share in self._strokes:
            change = np.float32(values[structure]) - image[box]
            change *= share
            change /= FULL
            image[box] += change
        return image
