"""What the commands tissue, tissue-train and compare share."""

from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Cell, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.scans import read_segments
from NeuroSegLib.tissue.labelling import tissue_labels


def read_tissues(path: Path, mapping: str = "") -> Volume:
    """A label file or a `.seg.nrrd` as tissues."""
    volume, names = read_segments(path)
    try:
        return tissue_labels(volume, mapping, names)
    except InputError as error:
        raise InputError(f"{path}: {error.cause}", error.remedy) from error


def print_table(table: Table) -> None:
    """Print text to the left of its column, and numbers to the right."""
    lines = [table.columns, *([_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    justify = [str.ljust if isinstance(cell, str) else str.rjust for cell in table.rows[0]]
    for line in lines:
        print("  ".join(pad(text, width) for pad, text, width in zip(justify, line, widths, strict=True)))


def _text(cell: Cell) -> str:
    return "-" if cell is None else cell if isinstance(cell, str) else f"{cell:.3f}"
