"""Markups files as the methods' landmarks and starts."""

from collections.abc import Mapping
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from NeuroSegLib.api.images import AnyPath
from NeuroSegLib.bubble.start import Start, labelled_radii
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.markups import read_markup

AnyLandmarks: TypeAlias = AnyPath | Mapping[str, ArrayLike]
AnyStart: TypeAlias = Start | AnyPath | tuple[AnyPath, AnyPath]


def read_start(contour: AnyPath | None = None, curve: AnyPath | None = None, *, seeds: AnyPath | None = None) -> Start:
    """A start for `run_bubble` from `.mrk.json` files: a contour, a contour and a curve, or seeds."""
    outline, course, points = (read_markup(path) if path else None for path in (contour, curve, seeds))
    return Start(
        contour=outline.points if outline else None,
        closed=outline.closed if outline else True,
        curve=course.points if course else None,
        seeds=points.points if points else None,
        radii_mm=labelled_radii(points.labels) if points else (),
    )


def as_start(start: AnyStart | None) -> Start | None:
    """One file is a contour, or seeds if it is a point list. Two are a contour and a curve."""
    if start is None or isinstance(start, Start):
        return start
    if isinstance(start, str | PathLike):
        return read_start(seeds=start) if read_markup(start).kind == "Fiducial" else read_start(start)
    if len(start) != 2 or not all(isinstance(path, str | PathLike) for path in start):
        raise InputError(
            f"The start is a {type(start).__name__} that is not two paths.",
            "Give Start(contour=points), the path of a contour or of seeds, or the paths of a contour and a curve.",
        )
    return read_start(*start)


def as_landmarks(landmarks: AnyLandmarks | None) -> dict[str, Array] | None:
    """The points named AC, PC and midline, from a point list's file or a mapping."""
    from NeuroSegLib.head.acpc import named_landmarks

    if landmarks is None:
        return None
    if isinstance(landmarks, Mapping):
        return named_landmarks((name, np.asarray(point, float)) for name, point in landmarks.items())
    markup = read_markup(landmarks)
    return named_landmarks(zip(markup.labels, markup.points, strict=True))
