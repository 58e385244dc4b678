"""A table on a terminal."""

from NeuroSegLib.core.result import Cell, Table


def print_table(table: Table) -> None:
    """Print text to the left of its column, and numbers to the right."""
    lines = [table.columns, *([_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    justify = [str.ljust if isinstance(cell, str) else str.rjust for cell in table.rows[0]]
    for line in lines:
        print("  ".join(pad(text, width) for pad, text, width in zip(justify, line, widths, strict=True)))


def _text(cell: Cell) -> str:
    return "-" if cell is None else cell if isinstance(cell, str) else f"{cell:.3f}"
