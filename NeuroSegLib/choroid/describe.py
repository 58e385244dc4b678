"""The images, plots and tables that show why the contour lies where it does."""

import numpy as np

from NeuroSegLib.choroid.analysis import ChoroidAnalysis
from NeuroSegLib.core.anatomy import BRAIN, LEFT, RIGHT, TISSUE, Segment
from NeuroSegLib.core.result import Cell, Image, Plot, Series, Table, View
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.resample import resample, resample_labels

SEGMENTS = {
    "left": Segment(1, "Left brain exterior", (0.95, 0.55, 0.25), BRAIN, LEFT),
    "right": Segment(2, "Right brain exterior", (0.35, 0.55, 0.90), BRAIN, RIGHT),
}
PLEXUS = Segment(1, "Choroid plexus", (0.75, 0.3, 0.7), TISSUE)
CLEARANCE = 0.25  # An edited voxel is put this fraction of the way from CSF to grey matter clear of the threshold.
VIEW_WIDTH_MM = 110.0  # Holds both lateral ventricles.
NAMES = {"csf": "CSF", "choroid": "Choroid plexus", "gm": "Grey matter", "wm": "White matter"}
HISTOGRAM_COLORS = ((0.3, 0.3, 0.3), (0.33, 0.62, 0.90), (0.75, 0.3, 0.7))
LEVEL_COLORS = {"csf": (0.1, 0.35, 0.7), "choroid": (0.5, 0.1, 0.5), "gm": (0.85, 0.45, 0.35), "wm": (0.75, 0.65, 0.2)}
BLACK, RED = (0.0, 0.0, 0.0), (0.85, 0.1, 0.1)


def intensities(analysis: ChoroidAnalysis) -> dict[str, float]:
    """The four global intensities, in the scan's units."""
    levels = analysis.levels
    values = (levels.csf, levels.choroid, levels.grey, levels.white)
    return {key: analysis.in_scan_units(value) for key, value in zip(NAMES, values, strict=True)}


def images(analysis: ChoroidAnalysis, relative: Volume, labels: Volume, threshold: float) -> dict[str, Image]:
    """The threshold-relative scan, and the plexus where there is one."""
    made = {
        "threshold_relative": Image(
            "Threshold-relative T1", "intensity", lambda: _edited(analysis, relative, labels, threshold)
        )
    }
    if analysis.plexus and analysis.plexus.mask.any():
        mask = relative.like(analysis.plexus.mask)
        made["plexus"] = Image(PLEXUS.name, "labels", lambda: resample_labels(mask, labels.grid), (PLEXUS,))
    return made


def views(analysis: ChoroidAnalysis) -> tuple[View, ...]:
    """The slices through the plexus, where there is one."""
    if not analysis.plexus or not analysis.plexus.mask.any():
        return ()
    x, y, z = np.median(analysis.head.corrected.grid.to_world(np.argwhere(analysis.plexus.mask)), axis=0).tolist()
    return (View(PLEXUS.name, (x, y, z), ("axial", "coronal"), VIEW_WIDTH_MM, "plexus"),)


def histogram_plot(analysis: ChoroidAnalysis) -> Plot:
    """The paper's Fig. 2: each histogram with its peaks as points, and a line at each intensity that was taken."""
    series, peaks = [], []
    for (name, histogram), color in zip(analysis.levels.histograms.items(), HISTOGRAM_COLORS, strict=True):
        if histogram.counts.size:
            x, y = histogram.centres * analysis.scale + analysis.head.offset, histogram.counts / histogram.counts.max()
            series.append(Series(name, x, y, color))
            peaks += [(at, np.interp(at, x, y)) for at in map(analysis.in_scan_units, histogram.peaks)]
    for key, value in intensities(analysis).items():
        name = NAMES[key] if analysis.levels.is_peak[key] else f"{NAMES[key]} (fallback)"
        series.append(Series(name, np.array([value, value]), np.array([0.0, 1.05]), LEVEL_COLORS[key], "dashed"))
    if peaks:
        series.append(Series("Peaks", np.array(peaks)[:, 0], np.array(peaks)[:, 1], BLACK, "points"))
    return Plot("Histograms and their peaks", "Intensity at the ventricles", "Relative count", series)


def intensity_table(analysis: ChoroidAnalysis, threshold: float, overridden: bool) -> Table:
    """Each global intensity, and where it came from."""
    rows: list[tuple[Cell, ...]] = [
        (NAMES[key], value, "peak" if analysis.levels.is_peak[key] else "fallback")
        for key, value in intensities(analysis).items()
    ]
    rows.append(("Global threshold", threshold, "set by the user" if overridden else rows[1][2]))
    return Table("Intensities", ("Level", "Intensity", "Source"), rows)


def volume_table(volumes: dict[str, float], by_outline: dict[str, float]) -> Table:
    """Volumes by counting voxels, and by the paper's rule."""
    rows = [(key.capitalize(), volumes[key], by_outline.get(key)) for key in volumes]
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


def _edited(analysis: ChoroidAnalysis, relative: Volume, labels: Volume, threshold: float) -> Volume:
    """The scan without its drift, and with the edits painted in, so that one `threshold` gives just the exterior."""
    values = resample(relative, labels.grid, for_output=True).array * analysis.scale + analysis.head.offset
    clearance = CLEARANCE * (analysis.levels.grey - analysis.levels.csf) * analysis.scale
    inside, above = labels.array > 0, values >= threshold
    values[inside & ~above] = threshold + clearance
    values[above & ~inside] = threshold - clearance
    return labels.like(values.astype(np.float32, copy=False))
