"""How the grown structures are shown: labels, segments, the table, the plot and the views."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from NeuroSegLib.bubble.extraction import Extraction
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.anatomy import HIPPOCAMPUS, LEFT, RIGHT, TISSUE, Segment
from NeuroSegLib.core.result import Cell, Plot, Series, Table, View
from NeuroSegLib.core.volume import Array, Box, Grid, Volume

SIDES = {"structure": None, "left": LEFT, "right": RIGHT}
LABELS = {"structure": 1, "left": 1, "right": 2}
COLORS = {"structure": (0.93, 0.72, 0.13), "left": (0.93, 0.72, 0.13), "right": (0.16, 0.66, 0.62)}
VIEW_WIDTH_MM = 80.0  # About twice a hippocampus's length.


def label_volume(grid: Grid, parts: Iterable[tuple[str, Box, Array]]) -> Volume:
    """One volume from each side's key, box and mask in that box."""
    labels = np.zeros(grid.shape, np.uint8, order="F")
    for key, box, mask in parts:
        labels[box][mask] = LABELS[key]
    return Volume(labels, grid.affine)


def segment(key: str, parameters: BubbleParameters) -> Segment:
    """The name, colour and terminology of one side."""
    side, name = SIDES[key], parameters.structure.strip() or "Structure"
    if side:
        name = f"{side.meaning} {name.lower() if name.istitle() else name}"
    return Segment(LABELS[key], name, COLORS[key], HIPPOCAMPUS if parameters.is_hippocampus else TISSUE, side)


def automatic_starts(starts: dict[str, Start]) -> dict[str, Any] | None:
    """The starts that `find_starts` placed, as plain values."""
    return {
        key: {
            "contour": np.asarray(start.contour).tolist(),
            "curve": np.asarray(start.curve).tolist(),
            "width_mm": start.width_mm,
            "fit": start.fit,
            "sure": not start.warnings,
        }
        for key, start in starts.items()
        if start.fit is not None
    } or None


def volumes_table(
    segments: dict[str, Segment], volumes: dict[str, float], asymmetry: float | None, icv_ml: float | None
) -> Table:
    """Each side's volume, their asymmetry, and their share of the ICV."""
    rows: list[tuple[Cell, ...]] = [(f"{segments[key].name} (ml)", volume) for key, volume in volumes.items()]
    if asymmetry is not None:
        rows.append(("Asymmetry (R-L)/(R+L)", asymmetry))
    if icv_ml:
        rows += [(f"{segments[key].name} (% of ICV)", 100 * volume / icv_ml) for key, volume in volumes.items()]
        rows.append(("ICV (ml)", icv_ml))
    return Table("Volumes", ("Measure", "Value"), rows)


def areas_plot(grid: Grid, structures: dict[str, Extraction], segments: dict[str, Segment]) -> Plot:
    """The paper's Fig. 8, on those of the scan's own slices that are nearest to coronal."""
    areas = [_areas(grid, structure, segments[key]) for key, structure in structures.items()]
    return Plot("Area per slice", "Anterior position (mm)", "Area (mm²)", areas)


def views(structures: dict[str, Extraction], segments: dict[str, Segment]) -> tuple[View, ...]:
    """Each structure close up, in the planes in which people check a hippocampus."""
    return tuple(
        View(segments[key].name, structure.centre, ("coronal", "sagittal"), VIEW_WIDTH_MM)
        for key, structure in structures.items()
    )


def _areas(grid: Grid, structure: Extraction, segment: Segment) -> Series:
    axis = int(np.abs(grid.affine[1, :3] / grid.spacing).argmax())
    voxels = np.argwhere(structure.mask)
    slices, counts = np.unique(voxels[:, axis], return_counts=True)
    centres = np.where(np.arange(3) == axis, slices[:, None], voxels.mean(axis=0))
    anterior = grid.cropped(structure.box).to_world(centres)[:, 1]
    order = np.argsort(anterior)
    return Series(
        segment.name, anterior[order], counts[order] * 1000 * grid.voxel_ml / grid.spacing[axis], segment.color
    )
