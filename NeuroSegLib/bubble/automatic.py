"""An addition to the paper: each side's contour and curve, placed from the anatomy and not by an operator."""

import numpy as np

from NeuroSegLib.bubble.sketch import sketch_points
from NeuroSegLib.bubble.sketch_fit import SketchFit, fit_sketch
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.head.landmarks import Landmarks

STATIONS = np.linspace(0, 1, 101)
CONTOUR_STATIONS = (0.04, 0.15, 0.3, 0.5, 0.7, 0.85, 0.96)  # Fractions of the section's length; few enough to drag.
CURVE_STATIONS = np.array([0.02, 0.2, 0.35, 0.5, 0.75, 0.98])
PLANE_MM = 2.0  # Fitted to the reference brains: the largest sagittal section is this far lateral to the mean centre.
LEAST_AGREEMENT = 0.55


def place_starts(corrected: Volume, landmarks: Landmarks, grey: float, white: float) -> dict[str, Start]:
    """The "left" and "right" start in a T1 without its bias field, whose tissues have these intensities."""
    starts = {}
    for side, lateral in (("left", -1), ("right", 1)):
        to_world = np.linalg.inv(landmarks.frame.to_acpc) @ np.diag([lateral, 1, 1, 1])
        fit = fit_sketch(corrected, to_world, grey, white)
        contour, curve = (transform_points(to_world, points) for points in (_contour(fit), _curve(fit)))
        warnings = tuple(LocatedWarning(text, contour.mean(axis=0)) for text in _check(fit, side))
        starts[side] = Start(contour=contour, curve=curve, fit=fit.agreement, warnings=(*landmarks.warnings, *warnings))
    return starts


def _contour(fit: SketchFit) -> Array:
    """Points in order round the fitted sketch's section with a sagittal plane."""
    outer, inner = (fit.place(sketch_points(STATIONS, degrees))[:, 0] for degrees in (0, 180))
    plane = (outer + inner).mean() / 2 + PLANE_MM
    cosines = (2 * plane - outer - inner) / (outer - inner)
    cut = np.flatnonzero(np.abs(cosines) < 0.95)
    first, last = STATIONS[cut[[0, -1]]]
    stations = np.interp([0, *CONTOUR_STATIONS, 1], (0, 1), (first, last))
    degrees = np.degrees(np.arccos(np.interp(stations, STATIONS, cosines).clip(-0.9, 0.9)))
    above, below = (fit.place(sketch_points(stations, sign * degrees)) for sign in (1, -1))
    tips = (above + below) / 2
    points = np.vstack([tips[:1], above[1:-1], tips[-1:], below[-2:0:-1]])
    points[:, 0] = plane
    return points


def _curve(fit: SketchFit) -> Array:
    """The fitted sketch's centre line, seen from above."""
    points = np.mean([fit.place(sketch_points(CURVE_STATIONS, degrees)) for degrees in (0, 180)], axis=0)
    points[:, 2] = points[:, 2].mean()
    return np.asarray(points)


def _check(fit: SketchFit, side: str) -> list[str]:
    if fit.agreement >= LEAST_AGREEMENT:
        return []
    return [
        f"The start of the {side} hippocampus is unsure: the anatomy there was hard to recognise (a fit of "
        f"{fit.agreement:.2f}, where 0.7 is usual). Check it, and correct or draw its contour."
    ]
