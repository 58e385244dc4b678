"""Tables of cases, as people and spreadsheets save them."""

import csv
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.paths import exists, stem_of
from NeuroSegLib.files.text import read_text

DELIMITERS = "\t,;|"  # a tab first: with one column, a comma is part of the path
NAME_COLUMNS = ("subject", "participant", "case", "name", "id")
SYNONYMS = {"t1w": "t1", "label": "labels", "followup": "repeat"}
FILLER_WORDS = {"path", "file", "filename", "scan", "image", "id"}  # "T1 file" is t1, and "Subject ID" subject
NO_FILE = {"", "-", "na", "n/a", "#n/a", "nan", "none", "null"}
MOST_TITLE_LINES = 50
PADDING = " \t\r\n\xa0\u200b\u200e\u200f\u202a\u202c"  # Windows puts direction marks round a copied path


@dataclass(frozen=True)
class Case:
    """One row: its name, its files by column, and its line in the table."""

    name: str
    files: dict[str, Path]
    line: int = 0


def read_cases(path: str | os.PathLike[str], required: Sequence[str], optional: Sequence[str] = ()) -> list[Case]:
    """Read a table whose `required` and `optional` columns hold paths, absolute or relative to the table.

    A case is named by its `subject` and `session` columns, or else after its first file. Other columns are
    ignored, and an optional cell that is blank is left out of `files`.
    """
    path = Path(path)
    lines = re.split(r"\r*\n|\r", read_text(path))
    start, delimiter, header = _find_header(path, lines, required)
    for column in (*required, *optional, *NAME_COLUMNS):
        if header.count(column) > 1:
            raise InputError(f"{path} has two columns for {column}.", "Remove or rename one.")
    cases = []
    for line, cells in _rows(path, lines, start + 1, delimiter):
        if any(cells[len(header) :]):
            raise InputError(
                f"Line {line} of {path} has more cells than the header.",
                f"Put double quotes round a cell that contains {delimiter!r}.",
            )
        if [_column(cell) for cell in cells] != header:  # tables joined end to end repeat their header
            cases.append(_case(path, line, dict(zip(header, cells, strict=False)), required, optional))
    if not cases:
        raise InputError(f"{path} has a header and no cases.", "Add a row for each case.")
    return cases


def _find_header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:MOST_TITLE_LINES]):
        for delimiter in DELIMITERS:
            header = [_column(cell) for cell in next(_reader([line[: csv.field_size_limit()]], delimiter))]
            header = ["t1" if name == "baseline" and "t1" not in header else name for name in header]
            if set(required) <= set(header):
                return number, delimiter, header
    raise InputError(
        f"{path} has no header row with the column{'s' * (len(required) > 1)} {', '.join(required)}.",
        "Name the columns in the first row, and part them by commas, semicolons or tabs.",
    )


def _reader(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _rows(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither blank nor a comment, with the line on which it begins."""
    end_mark = "\0"  # in no text, so it reaches a cell only through a quote that is never closed
    line = start + 1
    try:
        for row in _reader([*lines[start:], end_mark], delimiter):
            if row != [end_mark] and any(end_mark in cell for cell in row):
                raise csv.Error
            cells = [cell.strip(PADDING + end_mark) for cell in row]
            if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield line, cells
            line += 1 + sum(cell.count("\n") for cell in row)
    except csv.Error as error:
        raise InputError(f"Line {line} of {path} opens a quote that never closes.", "Close or remove it.") from error


def _column(title: str) -> str:
    title = title.strip(PADDING + "#'").casefold()
    words = re.split(r"[\s_.-]+", title)
    key = "".join(word for word in words if word not in FILLER_WORDS) or title
    return SYNONYMS.get(key, key)


def _case(path: Path, line: int, row: dict[str, str], required: Sequence[str], optional: Sequence[str]) -> Case:
    given = {column: cell for column, cell in row.items() if cell.casefold() not in NO_FILE}
    for column in required:
        if column not in given:
            raise InputError(f"Line {line} of {path} has no file under {column}.", "Fill it in, or remove the line.")
    files = {column: _located(path.parent, given[column]) for column in (*required, *optional) if column in given}
    subject = next((row[column] for column in NAME_COLUMNS if row.get(column)), stem_of(files[required[0]]))
    name = " ".join("_".join(filter(None, [subject, given.get("session")])).split())
    return Case(unicodedata.normalize("NFC", name), files, line)


def _located(folder: Path, cell: str) -> Path:
    """The cell's path. One typed on another system may have its slashes, and its way of composing accents."""
    plain = cell.strip("\"'“”").replace("\\", "/")
    spellings = [cell, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD"))]
    paths = [folder / os.path.expanduser(text) for text in spellings]  # noqa: PTH111 - Path's raises on "~x"
    return next(filter(exists, paths), paths[0])
