"""Rows of text from delimited files and workbooks, as people and spreadsheets save them."""

import csv
import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.archives import check_unpacked_size
from NeuroSegLib.files.limits import MOST_TEXT_BYTES, damaged, unreadable
from NeuroSegLib.files.optional import package_for

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
PADDING = " \t\r\n\xa0\u200b\u200e\u200f\u202a\u202c"  # Windows puts direction marks round a copied path.
MOST_WORKBOOK_BYTES = 10 * MOST_TEXT_BYTES  # unpacked; its XML is about ten times as long as the text

NumberedRow = tuple[int, list[str]]


def text_lines(text: str) -> list[str]:
    """The lines, with any system's line ends."""
    return re.split(r"\r*\n|\r", text)


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, even if it leaves a quote open, as a title may."""
    return [cell.strip(PADDING) for cell in next(_reader([line[: csv.field_size_limit() - 1]], delimiter))]


def split_rows(path: Path, lines: Sequence[str], delimiter: str, start: int = 0) -> Iterator[NumberedRow]:
    """Each row from `lines[start]` on that is not blank, with the number of the line on which it begins."""
    end_mark = "\0"  # No text holds this, so it reaches a cell only through a quote that is never closed.
    line = start + 1
    try:
        for row in _reader([*lines[start:], end_mark], delimiter):
            if row != [end_mark] and any(end_mark in cell for cell in row):
                raise csv.Error
            cells = [cell.strip(PADDING + end_mark) for cell in row]
            if any(cells):
                yield line, cells
            line += 1 + sum(cell.count("\n") for cell in row)
    except csv.Error as error:
        raise InputError(f"Line {line} of {path} opens a quote that never closes.", "Close or remove it.") from error


def workbook_sheets(path: Path) -> dict[str, list[NumberedRow]]:
    """The rows of each visible sheet that are not blank. A formula gives its saved value, or else its own text."""
    openpyxl = package_for(path, "openpyxl")
    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(path, archive, MOST_WORKBOOK_BYTES)
        with (
            warnings.catch_warnings(action="ignore"),
            path.open("rb") as file,
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(file, read_only=True)) as formulas,
        ):
            visible = (sheet for sheet in values.worksheets if sheet.sheet_state == "visible")
            return {sheet.title: list(_sheet_rows(sheet, formulas[sheet.title])) for sheet in visible}
    except (InputError, MemoryError):
        raise
    except OSError as error:
        raise unreadable(path, error) from error
    except Exception as error:  # openpyxl has no one error for this.
        raise damaged(path, "it is cut short, has a password, or is not a workbook") from error


def _reader(lines: Sequence[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _sheet_rows(values: Any, formulas: Any) -> Iterator[NumberedRow]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs store a size that is too small.
    for line, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells = [_cell_text(cell, formula) for cell, formula in zip(row, written, strict=True)]
        if any(cells):
            yield line, cells


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:  # A formula whose result is empty text has the type of text.
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 0  # An ID shown as 007.
        return f"{value:.15g}".zfill(digits)
    return str(value).strip(PADDING)
