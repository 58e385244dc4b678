"""An addition to the paper: each side's contour and curve, placed from the anatomy and not by an operator."""

import numpy as np

from NeuroSegLib.bubble.sketch import sketch_points
from NeuroSegLib.bubble.sketch_fit import SketchFit, fit_sketch
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.head.landmarks import Landmarks

STATIONS = np.linspace(0, 1, 51)
CONTOUR_STATIONS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.83, 0.94, 0.98])  # Few enough points to drag.
CURVE_STATIONS = np.array([0.02, 0.2, 0.35, 0.5, 0.75, 0.98])
# Fitted to the reference brains.
PLANE_MM = 1.5  # The largest sagittal section lies this far lateral to the middle.
OFF_CENTRE = 0.7  # Where the plane only grazes the sketch, the contour keeps the height at this part of the half width.
WIDTH_MARGIN = 1.1  # The paper advises erring on the wide side.
LEAST_AGREEMENT = 0.68  # The hippocampi have 0.65 to 0.8, and places 14 mm or more from them 0.5 to 0.67.
GREY_RANGE = (0.78, 1.2)  # Times other grey matter; the hippocampi have 0.84 to 1.05.


def place_starts(corrected: Volume, landmarks: Landmarks, grey: float, white: float) -> dict[str, Start]:
    """The "left" and "right" start in a T1 without its bias field, whose tissues have these intensities."""
    starts = {}
    for side, lateral in (("left", -1), ("right", 1)):
        to_world = np.linalg.inv(landmarks.frame.to_acpc) @ np.diag([lateral, 1, 1, 1])
        fit = fit_sketch(corrected, to_world, grey, white)
        contour, curve = (transform_points(to_world, points) for points in (_contour(fit), _curve(fit)))
        warnings = tuple(LocatedWarning(text, contour.mean(axis=0)) for text in _check(fit, side, grey))
        width_mm = WIDTH_MARGIN * float(np.subtract(*_edges(fit)).mean())
        starts[side] = Start(
            contour=contour,
            curve=curve,
            width_mm=width_mm,
            fit=fit.agreement,
            warnings=(*landmarks.warnings, *warnings),
        )
    return starts


def _contour(fit: SketchFit) -> Array:
    """Points in order round the fitted sketch's section with a sagittal plane."""
    lateral, medial = _edges(fit)
    plane = (lateral + medial).mean() / 2 + PLANE_MM
    cosines = np.interp(CONTOUR_STATIONS, STATIONS, (2 * plane - lateral - medial) / (lateral - medial))
    degrees = np.degrees(np.arccos(cosines.clip(-OFF_CENTRE, OFF_CENTRE)))
    above, below = (fit.place(sketch_points(CONTOUR_STATIONS, sign * degrees)) for sign in (1, -1))
    tips = (above + below) / 2
    points = np.vstack([tips[:1], above[1:-1], tips[-1:], below[-2:0:-1]])
    points[:, 0] = plane
    return points


def _curve(fit: SketchFit) -> Array:
    """The fitted sketch's centre line, seen from above."""
    points = np.mean([fit.place(sketch_points(CURVE_STATIONS, degrees)) for degrees in (0, 180)], axis=0)
    points[:, 2] = points[:, 2].mean()
    return np.asarray(points)


def _edges(fit: SketchFit) -> Array:
    """How far the fitted sketch's lateral and medial edges lie from the midline, at each of `STATIONS`."""
    return np.array([fit.place(sketch_points(STATIONS, degrees))[:, 0] for degrees in (0, 180)])


def _check(fit: SketchFit, side: str, grey: float) -> list[str]:
    """`grey` is the whole brain's grey matter."""
    if fit.agreement < LEAST_AGREEMENT:
        cause = f"the anatomy there was hard to recognise (a fit of {fit.agreement:.2f}, where 0.75 is usual)"
    elif not GREY_RANGE[0] < fit.grey / grey < GREY_RANGE[1]:
        cause = f"it is {fit.grey / grey:.2f} times as bright as other grey matter, as in a lesion or a loss of signal"
    else:
        return []
    return [f"The start of the {side} hippocampus is unsure: {cause}. Check it, and correct or draw its contour."]
