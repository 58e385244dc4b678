"""Writing tables as CSV that a spreadsheet opens safely."""

import csv
import io
import re
from pathlib import Path

from NeuroSegLib.core.result import Cell, Table
from NeuroSegLib.files.folder import write_atomically

FORMULA_STARTS = ("=", "+", "-", "@")
NUMBER = re.compile(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?")


def write_table(path: Path, table: Table) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs. Text that would run as a formula is quoted by '."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in (table.columns, *table.rows))
    write_atomically(path, text.getvalue().encode("utf-8-sig", "replace"))


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) and not NUMBER.fullmatch(cell) else cell
    return cell if cell is None or isinstance(cell, int) else f"{cell:.7g}"
