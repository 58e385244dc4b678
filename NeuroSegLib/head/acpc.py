"""The AC-PC frame: the brain in Talairach's orientation, and the crop to it (Worth et al., section 2.2)."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import LANDMARKS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Box, Grid, Volume, transform_points
from NeuroSegLib.imaging.morphology import border
from NeuroSegLib.imaging.resample import resample

Limits = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]
"""A box on each side of the brain: from and to how many millimetres beside, in front of and above the AC."""

AC_PC_MM = (12.0, 45.0)  # Landmarks outside this range are refused. Adults have 21 to 31.
NEAREST_MIDLINE_MM = 10.0  # To the AC-PC line. Any nearer, and a millimetre's error tilts the plane by 6 degrees.
MOST_TURN_DEGREES = 70.0  # From the header's axes. No head lies so, but swapped landmarks seem to.
REMEDY = "Place three points named AC, PC and midline, the last high in the fissure between the hemispheres."


@dataclass(frozen=True, eq=False)
class Frame:
    """`to_acpc` takes the world to millimetres right of, in front of and above the AC.

    `grid` has those axes, so its second axis counts coronal slices, and it just holds the brain.
    """

    to_acpc: Array
    pc_mm: float  # The PC's anterior coordinate, which is negative.
    grid: Grid

    def positions(self, axis: int) -> Array:
        """The AC-PC coordinate of each plane of `grid` along `axis`."""
        first = transform_points(self.to_acpc, self.grid.affine[:3, 3])[axis]
        return np.asarray(first + self.grid.spacing[axis] * np.arange(self.grid.shape[axis]))

    def box(self, *limits_mm: tuple[float, float]) -> Box:
        """The voxels of `grid` between three pairs of AC-PC coordinates."""
        ends = (np.searchsorted(self.positions(axis), limits) for axis, limits in enumerate(limits_mm))
        return tuple(slice(int(start), int(stop)) for start, stop in ends)

    def coordinate(self, grid: Grid, axis: int) -> Array:
        """The AC-PC coordinate of every voxel of another grid."""
        return Grid(grid.shape, self.to_acpc @ grid.affine).coordinate(axis)

    def box_on(self, grid: Grid, limits: Limits) -> Box:
        """The box of another grid that holds `limits` on both sides. It is empty if the grid ends before them."""
        (_, side), anterior, superior = limits
        corners = list(itertools.product((-side, side), anterior, superior))
        indices = transform_points(np.linalg.inv(self.to_acpc @ grid.affine), corners)
        low, high = indices.min(axis=0).clip(0, grid.shape), (indices.max(axis=0) + 1).clip(0, grid.shape)
        return tuple(slice(int(start), int(stop)) for start, stop in zip(low, high, strict=True))

    def mask(self, grid: Grid, *boxes: Limits) -> Array:
        """The voxels of another grid that lie in any of `boxes`, on either side."""
        mask = np.zeros(grid.shape, bool)
        for limits in boxes:
            box = self.box_on(grid, limits)
            x, y, z = (self.coordinate(grid.cropped(box), axis) for axis in range(3))
            inside = [(low <= at) & (at <= high) for at, (low, high) in zip((np.abs(x), y, z), limits, strict=True)]
            mask[box] |= inside[0] & inside[1] & inside[2]
        return mask

    def resliced(self, volume: Volume) -> Array:
        """`volume` on `grid`. Voxels are picked, as interpolation would blur the histograms' peaks."""
        return resample(volume, self.grid, "nearest").array


def named_landmarks(given: Iterable[tuple[str, Array]]) -> dict[str, Array]:
    """AC, PC and midline from labelled points, in any letter case. Points with other labels are taken in order."""
    names, named, others = {name.casefold(): name for name in LANDMARKS}, {}, []
    for label, point in given:
        if name := names.pop(label.strip().casefold(), None):
            named[name] = np.asarray(point, float)
        else:
            others.append(np.asarray(point, float))
    if names and len(names) != len(others):
        raise InputError(f"The landmarks have no point named {' or '.join(names.values())}.", REMEDY)
    named |= dict(zip(names.values(), others, strict=False))
    if not all(point.shape == (3,) and np.isfinite(point).all() for point in named.values()):
        raise InputError("A landmark is not a position.", REMEDY)
    acpc_transform(named)  # Refuses misplaced points before the work starts.
    return {name: named[name] for name in LANDMARKS}


def acpc_transform(landmarks: Mapping[str, Array]) -> Array:
    """The rigid matrix that puts the AC at the origin, the PC behind it, and the midline point at x = 0."""
    ac, pc, midline = (landmarks[name] for name in LANDMARKS)
    distance = float(np.linalg.norm(ac - pc))
    if not AC_PC_MM[0] <= distance <= AC_PC_MM[1]:
        raise InputError(f"AC and PC are {distance:.0f} mm apart, where about 26 is usual.", REMEDY)
    anterior = (ac - pc) / distance
    right = np.cross(anterior, midline - ac)
    if np.linalg.norm(right) < NEAREST_MIDLINE_MM:
        raise InputError(f"The midline point is only {np.linalg.norm(right):.0f} mm from the AC-PC line.", REMEDY)
    right *= np.copysign(1 / np.linalg.norm(right), right[0])  # The point may lie above the line or below.
    if min(anterior[1], right[0]) < np.cos(np.radians(MOST_TURN_DEGREES)):
        raise InputError("The landmarks face another way than the scan's header: are AC and PC swapped?", REMEDY)
    matrix = np.eye(4)
    matrix[:3, :3] = right, anterior, np.cross(right, anterior)
    matrix[:3, 3] = -matrix[:3, :3] @ ac
    return matrix


def normalise(landmarks: Mapping[str, Array], inside: Volume, spacing_mm: float) -> Frame:
    """The frame of `landmarks`, cropped to the mask `inside`."""
    to_acpc = acpc_transform(landmarks)
    surface = transform_points(to_acpc @ inside.affine, np.argwhere(border(np.pad(inside.array, 1))) - 1)
    low, high = surface.min(axis=0), surface.max(axis=0)
    if not ((low < -AC_PC_MM[1] / 2) & (high > AC_PC_MM[1] / 2)).all():
        raise InputError("The AC is not deep inside the brain's mask.", f"Check that both are this scan's. {REMEDY}")
    affine = np.diag([spacing_mm] * 3 + [1.0])
    affine[:3, 3] = np.floor(low / spacing_mm) * spacing_mm + (
        spacing_mm / 2,
        0,
        0,
    )  # The midline falls between voxels.
    shape = tuple(int(n) for n in np.ceil((high - low) / spacing_mm) + 1)
    pc_mm = float(transform_points(to_acpc, landmarks["PC"])[1])
    return Frame(to_acpc, pc_mm, Grid(shape, np.linalg.inv(to_acpc) @ affine))
