"""Fitting the sketch of the hippocampus to one side of a brain."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.bubble import sketch
from NeuroSegLib.bubble.sketch import Appearance, SketchPoints
from NeuroSegLib.core.volume import Array, Grid, Volume, transform_points
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian

BOX_CORNER_MM, BOX_SHAPE = (0, -58, -42), (52, 70, 66)  # Anatomy: 1 mm voxels round one medial temporal lobe.
# The search reaches about four times as far as the reference hippocampi differ.
SHIFTS_MM = (range(-3, 4, 3), range(-9, 10, 3), range(-10, 11, 2))
PITCHES_DEGREES = range(-16, 17, 8)
SEARCH_EVERY = 5  # Of the sample points.
# Fitted to the reference brains.
SHIFT_COST = 0.0002  # Of agreement, for each square millimetre that the search moves the sketch.
DEFORMATION_COST = 0.004  # Of agreement, for each half of a squared SD.
BLURS_MM = (1.5, 0.6)  # For the search and the first fit; and for the second fit.
FULL_CONTRAST = 0.7  # This fraction of the way from grey matter to white matter, or to black, a voxel is not grey.
WHITE_PERCENTILE = 75  # Of the thin white matter round the hippocampus, much of which is partial volume.
ITERATIONS = 18
DAMPING = 6.0  # Shortens each Gauss-Newton step, so that the fit converges without a line search.


@dataclass(frozen=True, eq=False)
class SketchFit:
    """`amounts` deform the sketch and `to_acpc` then places it. `agreement` with the scan is at most 1.

    `grey` and `white` are the intensities of the hippocampus and of the white matter round it.
    """

    to_acpc: Array
    amounts: Array
    agreement: float
    grey: float
    white: float

    def place(self, points: SketchPoints) -> Array:
        """Millimetres lateral to, in front of and above the AC."""
        return transform_points(self.to_acpc, points.deformed(self.amounts))


def fit_sketch(corrected: Volume, to_world: Array, grey: float, white: float) -> SketchFit:
    """Search for the sketch's position and pitch, then deform it. `to_world` is from one side's AC-PC coordinates.

    `grey` and `white` are the whole brain's intensities; the second fit uses those that the first one shows.
    """
    corner = np.eye(4)
    corner[:3, 3] = BOX_CORNER_MM
    image = resample(corrected, Grid(BOX_SHAPE, to_world @ corner)).array
    points, expected = sketch.sample_points()

    maps = _appearance_maps(image, grey, white, BLURS_MM[0])
    to_box = _search(maps, points.positions[::SEARCH_EVERY], expected[::SEARCH_EVERY])
    points = SketchPoints(transform_points(to_box, points.positions), points.modes @ to_box[:3, :3].T)
    amounts = _deform(maps, points, expected, np.zeros(len(points.modes)))

    values = ndimage.map_coordinates(image, points.deformed(amounts).T, order=1)
    local_grey = float(np.median(values[expected == Appearance.GREY]))
    local_white = float(np.percentile(values[expected == Appearance.WHITE], WHITE_PERCENTILE))
    if 0 < local_grey < local_white:
        grey, white = local_grey, local_white
    maps = _appearance_maps(image, grey, white, BLURS_MM[1])
    amounts = _deform(maps, points, expected, amounts)
    agreement = float(_read(maps, points.deformed(amounts), expected).mean())
    return SketchFit(corner @ to_box, amounts, agreement, local_grey, local_white)


def _appearance_maps(image: Array, grey: float, white: float, blur_mm: float) -> Array:
    """How well each voxel suits each `Appearance`. The maps lie end to end, so that one call reads them all."""
    ramps = np.array([(image - grey) / (white - grey), (grey - image) / grey]) / FULL_CONTRAST
    bright, dark = (gaussian(ramp**2 * (3 - 2 * ramp), blur_mm, np.ones(3)) for ramp in ramps.clip(0, 1))
    return np.concatenate([1 - bright - dark, bright, dark, bright + dark, dark - bright])


def _read(maps: Array, positions: Array, expected: Array, order: int = 1) -> Array:
    """The agreement at (..., n, 3) positions in the box."""
    indices = np.moveaxis(positions.clip(0, np.subtract(BOX_SHAPE, 1)), -1, 0)
    indices[0] += expected * BOX_SHAPE[0]
    return np.asarray(ndimage.map_coordinates(maps, indices, order=order))


def _search(maps: Array, positions: Array, expected: Array) -> Array:
    """The rigid matrix from the sketch to the box that agrees best."""
    shifts = np.stack(np.meshgrid(*SHIFTS_MM), axis=-1).reshape(-1, 3)
    centres = np.subtract(sketch.CENTRE_MM, BOX_CORNER_MM) + shifts
    angles = np.radians(np.add(sketch.PITCH_DEGREES, PITCHES_DEGREES))
    turns = [np.array([[1, 0, 0], [0, np.cos(a), np.sin(a)], [0, -np.sin(a), np.cos(a)]]) for a in angles]
    scores = np.array([_read(maps, positions @ turn.T + centres[:, None], expected, 0).mean(axis=1) for turn in turns])
    pitch, shift = np.unravel_index((scores - SHIFT_COST * (shifts**2).sum(axis=1)).argmax(), scores.shape)
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = turns[pitch], centres[shift]
    return matrix


def _deform(maps: Array, points: SketchPoints, expected: Array, amounts: Array) -> Array:
    """Climb the agreement less the deformation's cost. With no test for the end, no last digit can tip the result."""
    steps = np.array([np.eye(3), -np.eye(3)])[:, :, None] / 2
    for _ in range(ITERATIONS):
        ahead, behind = _read(maps, points.deformed(amounts) + steps, expected)
        slopes = np.einsum("mnk,kn->mn", points.modes, ahead - behind)
        curvature = DAMPING * slopes @ slopes.T / len(expected) + DEFORMATION_COST * np.eye(len(amounts))
        amounts = amounts + np.linalg.solve(curvature, slopes.mean(axis=1) - DEFORMATION_COST * amounts)
    return amounts
