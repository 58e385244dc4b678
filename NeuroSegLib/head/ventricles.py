"""The lateral, third and fourth ventricles, parted from the cisterns into which they open.

Markers inside the ventricles and in the cisterns flood the CSF, widest passages first, so they meet where it is
narrowest. The boxes are `Limits` in the AC-PC frame, read off the labels of the reference heads.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.head.acpc import Frame, Limits
from NeuroSegLib.imaging.morphology import closing, dilate, erode, fill_holes, flood, grow
from NeuroSegLib.imaging.smoothing import gaussian, masked_mean

LEFT_LATERAL, RIGHT_LATERAL, THIRD, FOURTH = 4, 43, 14, 15  # FreeSurfer's numbers.

LATERAL_FIELD = ((0, 52), (-100, 50), (-36, 55))  # With room for hydrocephalus.
FRONTAL_HORN = ((3, 14), (-2, 18), (6, 19))
BODY = ((8, 18), (-28, -2), (16, 27))
ATRIUM = ((22, 32), (-50, -36), (0, 20))
TEMPORAL_HORN = ((27, 38), (-22, -4), (-22, -10))
OCCIPITAL_HORN = ((12, 36), (-92, -55), (-10, 14))
BESIDE_HIPPOCAMPUS = ((15, 52), (-42, 10), (-36, -1))  # Here a slit is no darker than the grey matter next to it.
CISTERNS = (  # No lateral ventricle reaches these, however wide.
    ((0, 18), (-100, 50), (-36, -3)),  # basal
    ((0, 7), (-100, -2), (-36, 4)),  # quadrigeminal, and the third ventricle
    ((0, 52), (4, 50), (-36, -9)),  # under the frontal lobes
    ((34, 52), (-30, 50), (-3, 55)),  # Sylvian
    ((0, 2), (28, 50), (-36, 55)),  # interhemispheric, in front
    ((0, 2), (-100, -45), (-36, 55)),  # interhemispheric, behind
)
NEAR_CISTERNS = (  # Only a swollen ventricle reaches these.
    ((0, 13), (-100, -20), (-36, 6)),  # behind the thalamus
    ((0, 3), (-100, -2), (-36, 10)),  # under the fornix
    ((0, 4), (-100, -24), (-36, 14)),  # velum interpositum
    ((0, 23), (-40, -22), (-36, 2)),  # ambient
    ((0, 11), (-100, -50), (-36, 55)),  # calcarine and parieto-occipital
    ((43, 52), (-100, 50), (-36, 55)),  # sulci of the convexity
    ((0, 52), (-100, -45), (-36, -14)),  # collateral sulcus, and over the cerebellum
)
MIDLINE_FIELD = ((0, 20), (-66, 10), (-58, 20))
THIRD_CORE = ((0, 3), (-24, -3), (-2, 4))
THIRD_EXTENT = (((0, 8), (-27, -1), (-4, 9)), ((0, 5), (-8, 1), (-10, 0)))
FOURTH_CORE = ((0, 4), (-46, -37), (-34, -22))
FOURTH_EXTENT = (((0, 11), (-56, -33), (-38, -22)), ((0, 6), (-46, -31), (-48, -12)))

SURFACE_MM = 4.0  # CSF this near the outside of the mask is no ventricle (anatomy).
WIDE_MM, NARROW_MM = (5.0, 3.0), (2.0, 1.0, 0.0)  # Half widths of the passages that are flooded in turn.
HORN_MM, MIDLINE_MM = 40.0, 10.0  # The furthest that a ventricle reaches from its markers (anatomy).
ENHANCED = 1.15  # Of white matter's intensity. After contrast the plexus is brighter than this, and no wall is.
PLEXUS_MM = 3.0  # Half the thickness of the choroid plexus (anatomy).

# Fitted to the reference brains. A level runs from 0 at CSF to 1 at grey matter.
DENOISING_MM = 0.3  # An SD.
CSF_LEVEL, PLEXUS_LEVEL = 0.5, 0.65
WALL_LEVEL, WALL_MM = 0.8, 1.5  # The wall's level is the mean, within this SD, of what is clear of darker voxels.
WALL_SHIFT_MM = 0.15  # Raters put the edge a little beyond half way to the wall: this over the voxel's size.
HORN_MARKER_MM = 6.0  # How far the markers in the temporal and occipital horns are followed.
SLIT_MM = 10.0  # How far the plexus and slit-like horns are followed.


@dataclass(frozen=True, eq=False)
class _Darkness:
    """The part `box` of a scan. `fluid` is nearer to CSF than to grey matter, `cavity` than to the wall beside it."""

    box: Box
    grid: Grid
    inside: Array
    level: Array
    wall: Array
    white_level: float
    fluid: Array
    cavity: Array

    def passages(self, half_widths_mm: Iterable[float]) -> list[Array]:
        return [erode(self.fluid, radius, self.grid.spacing) for radius in half_widths_mm]

    def with_edge(self, ventricle: Array, allowed: Array) -> Array:
        """Add the one layer of voxels that are part wall, but more CSF."""
        spacing = self.grid.spacing
        return grow(ventricle, self.cavity & ~self.fluid & allowed, spacing.min(), spacing)


def find_ventricles(corrected: Volume, intracranial: Array, csf: float, grey: float, frame: Frame) -> Array:
    """The four ventricles by FreeSurfer's numbers, on the grid of `corrected`. They include the choroid plexus.

    `corrected` has white matter at 1, and CSF and grey matter at the intensities `csf` and `grey`.
    """
    labels = np.zeros(corrected.grid.shape, np.uint8)
    midline = _darkness(corrected, intracranial, csf, grey, frame.box_on(corrected.grid, MIDLINE_FIELD))
    labels[midline.box][_midline_ventricle(midline, frame, THIRD_CORE, THIRD_EXTENT)] = THIRD
    labels[midline.box][_midline_ventricle(midline, frame, FOURTH_CORE, FOURTH_EXTENT)] = FOURTH

    deep = _darkness(corrected, intracranial, csf, grey, frame.box_on(corrected.grid, LATERAL_FIELD))
    lateral, left = _lateral_ventricles(deep, frame), frame.coordinate(deep.grid, 0) < 0
    for label, ventricle in ((LEFT_LATERAL, lateral & left), (RIGHT_LATERAL, lateral & ~left)):
        plexus = closing(ventricle, PLEXUS_MM, deep.grid.spacing) & (
            (deep.level < 1) | (corrected.array[deep.box] > ENHANCED)
        )
        labels[deep.box][ventricle | plexus] = label
    labels *= intracranial
    return labels


def _darkness(corrected: Volume, intracranial: Array, csf: float, grey: float, box: Box) -> _Darkness:
    part, inside = corrected.cropped(box), intracranial[box]
    spacing, white_level = part.spacing, (1 - csf) / (grey - csf)
    level = (gaussian(part.array, DENOISING_MM, spacing) - np.float32(csf)) / np.float32(grey - csf)
    clear = ~dilate(level < WALL_LEVEL, spacing.min(), spacing)
    wall = np.minimum(masked_mean(level, clear, WALL_MM, spacing, floor=1e-9), np.float32(white_level))
    cavity = level < wall * np.float32(0.5 + WALL_SHIFT_MM / spacing.min())
    return _Darkness(box, part.grid, inside, level, wall, white_level, (level < CSF_LEVEL) | ~inside, cavity)


def _lateral_ventricles(deep: _Darkness, frame: Frame) -> Array:
    spacing, fluid = deep.grid.spacing, deep.fluid
    cisterns = frame.mask(deep.grid, *CISTERNS) | dilate(~deep.inside, SURFACE_MM, spacing)
    wide = deep.passages(WIDE_MM)
    markers, in_horns = _lateral_markers(deep, frame)
    lateral = flood(markers & ~cisterns, cisterns & fluid, wide, HORN_MM, spacing)
    lateral |= dilate(lateral & wide[-1], WIDE_MM[-1], spacing)

    cisterns |= frame.mask(deep.grid, *NEAR_CISTERNS)
    lateral = flood(lateral, cisterns & fluid, deep.passages(NARROW_MM), HORN_MM, spacing)
    # A marker in a horn may lie in a sulcus, so it is followed only a short way.
    lateral |= grow(in_horns & ~cisterns, fluid & ~cisterns, HORN_MARKER_MM, spacing)
    dark = (deep.level < PLEXUS_LEVEL) | deep.cavity & ~frame.mask(deep.grid, BESIDE_HIPPOCAMPUS)
    lateral = flood(lateral, cisterns & dark | fluid, [dark], SLIT_MM, spacing)
    return deep.with_edge(lateral, ~(cisterns & dark))


def _lateral_markers(deep: _Darkness, frame: Frame) -> tuple[Array, Array]:
    """CSF where the ventricles lie, and in horns that may be cut off from them.

    Unlike these, a sulcus is open on a coronal slice and has grey walls.
    """
    enclosed = fill_holes(~deep.fluid, across=1)
    white = (1 + deep.white_level) / 2
    in_white = fill_holes(deep.level > white, across=1) & (deep.wall > white) & frame.mask(deep.grid, OCCIPITAL_HORN)
    markers = frame.mask(deep.grid, FRONTAL_HORN) | enclosed & frame.mask(deep.grid, BODY, ATRIUM)
    return deep.fluid & markers, deep.fluid & (in_white | enclosed & frame.mask(deep.grid, TEMPORAL_HORN))


def _midline_ventricle(midline: _Darkness, frame: Frame, core: Limits, extent: Iterable[Limits]) -> Array:
    within, fluid = frame.mask(midline.grid, *extent), midline.fluid
    markers = frame.mask(midline.grid, core) & (fluid | midline.cavity)
    return midline.with_edge(flood(markers, fluid & ~within, [fluid], MIDLINE_MM, midline.grid.spacing), within)
