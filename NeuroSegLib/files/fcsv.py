"""Slicer's older `.fcsv` markups: three lines of comments, then a row a point."""

import re
from pathlib import Path
from typing import Any

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.sheets import split_rows, text_lines

SYSTEMS = {"0": "RAS", "1": "LPS", "RAS": "RAS", "LPS": "LPS"}
COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID"
STATUS_COLUMN = 14  # Slicer 5 adds it without naming it in the header.
UNPLACED = ("0", "1", "3")  # undefined, being previewed, and skipped
REMEDY = "Save the points from Slicer again."


def parse_fcsv(path: Path, text: str) -> dict[str, Any]:
    """The coordinate system and the control points, under the keys that a `.mrk.json` has for them."""
    system = re.search(r"(?i)# *CoordinateSystem *= *(\w+)", text)
    if system is None or system[1].upper() not in SYSTEMS:
        raise InputError(
            f"{path} doesn't say whether it is in RAS or LPS.", "Add the line # CoordinateSystem = LPS, or RAS."
        )
    named = re.search(r"(?i)# *columns *= *([^\r\n]*)", text)
    header = named[1] if named else COLUMNS
    delimiter = max(",;\t", key=header.count)  # A spreadsheet may have saved it.
    columns = [name.strip('" ').lower() for name in header.split(delimiter)]
    points = []
    for line, cells in split_rows(path, text_lines(text), delimiter):
        if cells[0].startswith("#"):
            continue
        row = dict(zip(columns, cells, strict=False))
        try:
            # Between semicolons or tabs, a comma is the decimal mark.
            position = [float(row[axis].replace(",", ".")) for axis in "xyz"]
        except (KeyError, ValueError) as error:
            raise InputError(f"Line {line} of {path} has no numbers for x, y and z.", REMEDY) from error
        if "".join(cells[STATUS_COLUMN : STATUS_COLUMN + 1]) not in UNPLACED:
            points.append({"position": position, "label": row.get("label")})
    return {"coordinateSystem": SYSTEMS[system[1].upper()], "controlPoints": points}
