"""A table's header and rows, found below any title and with any separator."""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.columns import FILE_SPELLINGS, SPELLINGS, columns_for, is_missing
from NeuroSegLib.files.paths import IMAGE_SUFFIX, exists, split_choice
from NeuroSegLib.files.sheets import WORKBOOK_SUFFIXES, NumberedRow, split_line, split_rows, text_lines, workbook_sheets
from NeuroSegLib.files.text import decoded

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", *WORKBOOK_SUFFIXES, ".xls", ".ods")
DELIMITERS = "\t,;|"  # A tab is tried first, since in a table of one column a comma is part of the path.
MOST_TITLE_LINES = 50


@dataclass(frozen=True)
class HeadedTable:
    """Each row has a cell for each title. `notes` tell the user what was guessed or left out."""

    titles: list[str]
    rows: list[NumberedRow]
    notes: list[str]

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]


def read_table(path: Path, required: Sequence[str]) -> HeadedTable:
    """Read the table whose header has a column for each of the `required` roles."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path} is a kind of workbook that can't be read.", "Save it as .xlsx or as CSV UTF-8.")
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheets = workbook_sheets(path)
        name, start = _find_header(path, sheets, required)
        header, *rows = (row for row in sheets[name] if row[0] >= start)
        note = f"Of the sheets of {path.name}, {name} was read." if sum(map(bool, sheets.values())) > 1 else ""
        width = max(len(cells) for _, cells in (header, *rows))  # A remark may stand to the right of the table.
        return _table(path, header[1] + [""] * (width - len(header[1])), rows, note, "")
    text, note = decoded(path)
    lines = text_lines(text)
    tops = {mark: list(_split_each(lines[: 2 * MOST_TITLE_LINES], mark)) for mark in DELIMITERS}
    delimiter, start = _find_header(path, tops, required)
    header, *rows = split_rows(path, lines, delimiter, start - 1)
    return _table(path, header[1], rows, note, delimiter)


def located(folder: Path, cell: str) -> Path:
    """The cell's path. One typed on another system may have its slashes, and its way of composing accents."""
    plain = cell.strip("\"'“”").replace("\\", "/")
    spellings = [cell, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD"))]
    paths = [folder / os.path.expanduser(text) for text in spellings]  # noqa: PTH111 - Path's raises on "~x"
    return next((path for path in paths if exists(split_choice(path)[0])), paths[0])


def names_a_scan(folder: Path, cell: str) -> bool:
    """Whether a cell looks like the path of a scan."""
    if is_missing(cell):
        return False
    return bool(IMAGE_SUFFIX.search(cell.partition("@")[0])) or exists(split_choice(located(folder, cell))[0])


def _split_each(lines: Sequence[str], delimiter: str) -> Iterator[NumberedRow]:
    rows = ((number, split_line(line, delimiter)) for number, line in enumerate(lines, 1))
    return (row for row in rows if any(row[1]))


def _find_header(path: Path, readings: dict[str, list[NumberedRow]], required: Sequence[str]) -> tuple[str, int]:
    """The sheet or separator, and the line. A title may hold "T1" too, but no scan stands under it."""
    best, best_score = None, (False, 0, False)
    for reading, rows in readings.items():
        for index, (line, cells) in enumerate(rows[:MOST_TITLE_LINES]):
            if not all(columns_for(role, cells) for role in required) or any(map(IMAGE_SUFFIX.search, cells)):
                continue
            column = columns_for(required[0], cells)[0]
            below = next((row for _, row in rows[index + 1 :] if not _is_comment(row)), [])
            is_data = not all(columns_for(role, below) for role in required) or any(map(IMAGE_SUFFIX.search, below))
            has_scan = is_data and names_a_scan(path.parent, "".join(below[column : column + 1]))
            known = sum(bool(columns_for(role, cells)) for role in SPELLINGS)
            score = (has_scan and required[0] in FILE_SPELLINGS, known, not _is_comment(cells))
            if best is None or score > best_score:
                best, best_score = (reading, line), score
    if best is None:
        raise InputError(
            f"{path} has no header row with the column{'s' * (len(required) > 1)} {', '.join(required)}.",
            "Name the columns in the first row, and part them by commas, semicolons or tabs.",
        )
    return best


def _table(path: Path, titles: list[str], rows: Sequence[NumberedRow], note: str, delimiter: str) -> HeadedTable:
    titles = [unicodedata.normalize("NFC", " ".join(title.split())) for title in titles]
    kept, commented = [], []
    for line, cells in rows:
        if _is_comment(cells):
            commented += [str(line)] if any(cells[1:]) else []
        elif any(cells[len(titles) :]):
            raise InputError(
                f"Line {line} of {path} has more cells than the header.",
                f"Put double quotes round a cell that contains {delimiter!r}.",
            )
        elif _squashed(cells) != _squashed(titles):  # Tables joined end to end repeat their header.
            kept.append((line, (cells + [""] * len(titles))[: len(titles)]))
    left_out = f"Lines of {path.name} that start with # were left out: {', '.join(commented)}." if commented else ""
    return HeadedTable(titles, kept, [text for text in (note, left_out) if text])


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#") and not is_missing(cells[0])


def _squashed(cells: Sequence[str]) -> str:
    return re.sub(r"[\W_]", "", "".join(cells)).casefold()
