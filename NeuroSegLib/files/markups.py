"""Slicer's markups: `.mrk.json`, and the older `.fcsv`."""

import json
from dataclasses import dataclass
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.fcsv import parse_fcsv
from NeuroSegLib.files.text import read_text

SCHEMA = (  # Slicer reads the format's version from this name
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/"
    "markups-schema-v1.0.3.json#"
)
KINDS = ("Fiducial", "Line", "Angle", "Curve", "ClosedCurve", "Plane", "ROI")
UNSTATED = "Unstated"
TO_RAS = {"LPS": (-1.0, -1.0, 1.0), "RAS": (1.0, 1.0, 1.0)}
MM_PER_UNIT = {"mm": 1.0, "um": 0.001}
FARTHEST_MM = 1e6
REMEDY = "Save the points or the curve from Slicer as a .mrk.json file."


@dataclass(frozen=True, eq=False)
class Markup:
    """Control points as (n, 3) RAS millimetres, with their labels. `kind` is Slicer's: Fiducial, Curve, ..."""

    kind: str
    points: Array
    labels: tuple[str, ...] = ()

    @property
    def closed(self) -> bool:
        """Whether the last point is joined to the first. A `.fcsv` doesn't say, so it may serve as a contour."""
        return self.kind in ("ClosedCurve", UNSTATED)


def read_markup(path: str | PathLike[str]) -> Markup:
    """Read the one markup in a file, in either coordinate system. Points not yet placed are left out."""
    path = Path(path).expanduser()
    try:
        text = read_text(path)
        markups = (
            [{"type": UNSTATED} | parse_fcsv(path, text)]
            if path.suffix.lower() == ".fcsv"
            else json.loads(text)["markups"]
        )
        if len(markups) != 1:
            raise InputError(f"{path} holds {len(markups)} markups.", "Save each one in a file of its own.")
        markup = _parsed(path, markups[0])
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is not JSON: {error.msg}, line {error.lineno}.", REMEDY) from error
    except KeyError as error:
        raise InputError(f"{path} is not a markups file: {error} is missing or unknown.", REMEDY) from error
    except (IndexError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not a markups file.", REMEDY) from error
    if not len(markup.points):
        raise InputError(f"{path} holds no placed points.", "Place the points in Slicer, then save them.")
    return markup


def write_markup(path: Path, markup: Markup) -> None:
    """Write one markup, in LPS as Slicer does."""
    positions = (markup.points * TO_RAS["LPS"]).tolist()
    points = [{"label": label, "position": at} for label, at in zip_longest(markup.labels, positions, fillvalue="")]
    stored = {"type": markup.kind, "coordinateSystem": "LPS", "coordinateUnits": "mm", "controlPoints": points}
    path.write_text(json.dumps({"@schema": SCHEMA, "markups": [stored]}, indent=2) + "\n", "ascii")


def _parsed(path: Path, markup: Any) -> Markup:
    if markup["type"] not in (*KINDS, UNSTATED):
        raise KeyError(markup["type"])
    placed = [point for point in markup["controlPoints"] if point.get("positionStatus", "defined") == "defined"]
    for point in placed:
        position = point["position"]
        if len(position) != 3 or not all(isinstance(x, int | float) and abs(x) < FARTHEST_MM for x in position):
            raise InputError(f"A position in {path} is not three numbers: {position!r:.60}.", REMEDY)
    units = markup.get("coordinateUnits", "mm")
    scale = MM_PER_UNIT[units[0] if isinstance(units, list) else units]
    points = np.array([point["position"] for point in placed], float).reshape(-1, 3)
    points *= np.multiply(scale, TO_RAS[markup.get("coordinateSystem", "LPS")])
    return Markup(markup["type"], points, tuple(str(point.get("label") or "") for point in placed))
