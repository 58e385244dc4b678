"""The plots and tables that show why the contour lies where it does."""

import numpy as np

from NeuroSegLib.choroid.analysis import Analysis
from NeuroSegLib.core.anatomy import BRAIN, LEFT, RIGHT, Segment
from NeuroSegLib.core.result import Cell, Plot, Series, Table
from NeuroSegLib.core.volume import Array

SEGMENTS = {
    "left": Segment(1, "Left brain exterior", (0.95, 0.55, 0.25), BRAIN, LEFT),
    "right": Segment(2, "Right brain exterior", (0.35, 0.55, 0.90), BRAIN, RIGHT),
}
NAMES = {"csf": "CSF", "choroid": "Choroid plexus", "gm": "Grey matter", "wm": "White matter"}
HISTOGRAM_COLORS = ((0.3, 0.3, 0.3), (0.33, 0.62, 0.90), (0.75, 0.3, 0.7))
LEVEL_COLORS = {"csf": (0.1, 0.35, 0.7), "choroid": (0.5, 0.1, 0.5), "gm": (0.85, 0.45, 0.35), "wm": (0.75, 0.65, 0.2)}
BLACK, RED = (0.0, 0.0, 0.0), (0.85, 0.1, 0.1)


def intensities(analysis: Analysis) -> dict[str, float]:
    """The four global intensities, in the scan's units."""
    levels = analysis.levels
    values = (levels.csf, levels.choroid, levels.grey, levels.white)
    return {key: analysis.in_scan_units(value) for key, value in zip(NAMES, values, strict=True)}


def histogram_plot(analysis: Analysis) -> Plot:
    """The paper's Fig. 2: each histogram with its peaks as points, and a line at each intensity that was taken."""
    series, peaks = [], []
    for (name, histogram), color in zip(analysis.levels.histograms.items(), HISTOGRAM_COLORS, strict=True):
        if histogram.counts.size:
            x, y = histogram.centres * analysis.scale + analysis.head.offset, histogram.counts / histogram.counts.max()
            series.append(Series(name, x, y, color))
            peaks += [(at, np.interp(at, x, y)) for at in map(analysis.in_scan_units, histogram.peaks)]
    for key, value in intensities(analysis).items():
        name = NAMES[key] if analysis.levels.found[key] else f"{NAMES[key]} (fallback)"
        series.append(Series(name, np.array([value, value]), np.array([0.0, 1.05]), LEVEL_COLORS[key], "dashed"))
    if peaks:
        series.append(Series("Peaks", np.array(peaks)[:, 0], np.array(peaks)[:, 1], BLACK, "points"))
    return Plot("Histograms and their peaks", "Intensity at the ventricles", "Relative count", series)


def intensity_table(analysis: Analysis, threshold: float, overridden: bool) -> Table:
    """Each global intensity, and where it came from."""
    rows: list[tuple[Cell, ...]] = [
        (NAMES[key], value, "peak" if analysis.levels.found[key] else "fallback")
        for key, value in intensities(analysis).items()
    ]
    rows.append(("Global threshold", threshold, "set by the user" if overridden else rows[1][2]))
    return Table("Intensities", ("Level", "Intensity", "Source"), rows)


def volume_table(volumes: dict[str, float], by_outline: dict[str, float]) -> Table:
    """Volumes by counting voxels, and by the paper's rule."""
    rows = [(key.capitalize(), volumes[key], by_outline[key]) for key in volumes]
    return Table("Volumes", ("Exterior", "Volume (ml)", "Outline counted half (ml)"), rows)


def slice_table(positions: Array, thresholds: Array, fallbacks: Array) -> Table:
    """`thresholds` and `fallbacks` are (2, slices): left and right."""
    flags = np.array(["", "left", "right", "both"])[fallbacks[0] + 2 * fallbacks[1]]
    rows = list(zip(positions.round(2).tolist(), *thresholds.tolist(), flags.tolist(), strict=True))
    return Table("Threshold per slice", ("From AC (mm)", "Left", "Right", "Fell back to global"), rows)


def slice_plot(positions: Array, thresholds: Array, fallbacks: Array, threshold: float) -> Plot:
    """The same as `slice_table`, beside the global `threshold`."""
    series = [
        Series(side.capitalize(), positions, row, SEGMENTS[side].color)
        for side, row in zip(SEGMENTS, thresholds, strict=True)
    ]
    series.append(Series("Global", positions[[0, -1]], np.full(2, threshold), BLACK, "dashed"))
    if (flagged := positions[fallbacks.any(axis=0)]).size:
        series.append(Series("Fell back to global", flagged, np.full(flagged.size, threshold), RED, "points"))
    return Plot("Threshold per slice", "Coronal slice, in front of the AC (mm)", "Threshold", series)
