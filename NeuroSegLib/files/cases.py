"""Tables of cases: who each row is, its files, and what else the table says of it."""

import os
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.columns import columns_for, is_missing, is_personal, parse_date, parse_number, parse_years
from NeuroSegLib.files.headed_table import HeadedTable, located, names_a_scan, read_table
from NeuroSegLib.files.paths import IMAGE_SUFFIX, stem_of

TIME_ROLES = ("interval", "date", "repeat_date", "age", "repeat_age")
ANSWERS = {"y", "n", "yes", "no", "true", "false"}


@dataclass(frozen=True)
class Case:
    """One scan or pair, with its files by role. `subject` is empty where the name is only a file's.

    `covariates` are the table's other cells, by title. `date` counts years from a fixed day, and is only ever
    compared with another. `age` and a pair's `interval` are in years.
    """

    name: str
    files: dict[str, Path]
    line: int = 0
    subject: str = ""
    session: str = ""
    covariates: dict[str, str] = field(default_factory=dict)
    date: float | None = field(default=None, repr=False)
    age: float | None = None
    interval: float | None = None


@dataclass(frozen=True)
class CaseTable:
    """The `notes` say which columns were used and which were not, and are to be shown to the user."""

    cases: list[Case]
    notes: list[str]


def read_case_table(path: str | os.PathLike[str], required: Sequence[str], optional: Sequence[str] = ()) -> CaseTable:
    """Read a table whose `required` and `optional` columns hold paths, absolute or relative to the table.

    A case is named by its subject and session, or else after its first file. An optional cell that is blank is left
    out of `files`.
    """
    path = Path(path)
    table = read_table(path, required)
    if not table.rows:
        raise InputError(f"{path} has a header and no cases.", "Add a row for each case, with no # before it.")
    file_columns = _file_columns(path, table, required, optional)
    columns = file_columns | _first_columns(table, ("subject", "session"))
    others = covariate_columns(table, columns.values())
    times = _first_columns(table, TIME_ROLES)
    cases, unclear = [], dict[str, str]()
    for number, (line, cells) in enumerate(table.rows):
        given = {role: cells[n] for role, n in (columns | times).items() if not is_missing(cells[n])}
        files = {
            role: _file(path, line, given[role]) for role in file_columns if given.get(role, "none").lower() != "none"
        }
        if absent := [role for role in required if role not in files]:
            raise InputError(f"Line {line} of {path} has no file under {absent[0]}.", "Fill it in, or remove the line.")
        subject, session = (
            _tidy(cells[columns["subject"]] if "subject" in columns else ""),
            _tidy(given.get("session", "")),
        )
        name = "_".join(filter(None, [subject or _tidy(stem_of(files[required[0]])), session]))
        when = {
            role: parse_date(given[role]) if role.endswith("date") else parse_years(given[role], table.titles[n])
            for role, n in times.items()
            if role in given
        }
        unclear |= {role: f"line {line}" for role, years in when.items() if years is None and role not in unclear}
        covariates = {title: values[number] for title, values in others.items()}
        interval = _interval(when) if "repeat" in files else None
        cases.append(Case(name, files, line, subject, session, covariates, when.get("date"), when.get("age"), interval))
    notes = [*table.notes, *_column_notes(path, table, columns, times, others)]
    notes += _unread_files(table, columns, (*required, *optional))
    for role, place in unclear.items():
        form = "2024-03-14" if role.endswith("date") else "61.5"
        notes.append(
            f"Values under {table.titles[times[role]]} are unclear and not used, from {place}. Write them as {form}."
        )
    return CaseTable(cases, notes)


def covariate_columns(table: HeadedTable, used: Collection[int]) -> dict[str, list[str]]:
    """The other columns that may go into a study's results, with missing values blank and decimal points."""
    columns: dict[str, list[str]] = {}
    for number, title in enumerate(table.titles):
        cells = ["" if is_missing(cell) else cell for cell in table.cells(number)]
        if number not in used and title and not is_personal(title, cells):
            if all(parse_number(cell) is not None for cell in cells if cell):
                cells = [cell.replace(",", ".") for cell in cells]
            columns[f"{title}_{number + 1}" if title in columns else title] = cells
    return columns


def _file_columns(path: Path, table: HeadedTable, required: Sequence[str], optional: Sequence[str]) -> dict[str, int]:
    columns = {}
    for role in (*required, *optional):
        fitting = columns_for(role, table.titles)
        if role in optional:  # Under "Brain (ml)" or "Mask (y/n)" stand measurements or answers, not files.
            fitting = [n for n in fitting if not _is_measurement(path, table.cells(n))]
        if len(fitting) > 1:
            titles = " and ".join(table.titles[n] for n in fitting)
            raise InputError(f"{path} has two columns for {role}: {titles}.", "Remove or rename one.")
        if fitting:
            columns[role] = fitting[0]
    return columns


def _is_measurement(path: Path, cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if not is_missing(cell)]
    plain = all(parse_number(cell) is not None or parse_date(cell) or cell.casefold() in ANSWERS for cell in given)
    return bool(given) and plain and not any(names_a_scan(path.parent, cell) for cell in given)


def _first_columns(table: HeadedTable, roles: Sequence[str]) -> dict[str, int]:
    return {role: fitting[0] for role in roles if (fitting := columns_for(role, table.titles))}


def _file(path: Path, line: int, cell: str) -> Path:
    if cell.startswith("="):
        raise InputError(
            f"Line {line} of {path} has a formula with no saved value.", "Open and save it in a spreadsheet."
        )
    return located(path.parent, cell)


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split()))


def _interval(when: dict[str, float | None]) -> float | None:
    if when.get("interval") is not None:
        return when["interval"]
    for role in ("date", "age"):
        first, later = when.get(role), when.get(f"repeat_{role}")
        if first is not None and later is not None:
            return later - first
    return None


def _column_notes(
    path: Path, table: HeadedTable, columns: dict[str, int], times: dict[str, int], others: Collection[str]
) -> list[str]:
    titles = table.titles
    used = [role if titles[n] == role else f"{titles[n]} as {role}" for role, n in columns.items()]
    used += [
        f"{titles[n]} for the interval"
        for role, n in times.items()
        if "repeat" in columns and _gives_interval(role, times)
    ]
    rest = [n for n, title in enumerate(titles) if n not in columns.values() and (title or any(table.cells(n)))]
    unused = [titles[n] or f"column {n + 1}" for n in rest if f"{titles[n]} for the interval" not in used]
    notes = [f"Columns of {path.name} used: {', '.join(used)}. Not used: {', '.join(unused) or 'none'}."]
    if personal := [titles[n] for n in rest if titles[n] and titles[n] not in others]:
        notes.append(f"Names and dates are copied into no output: {', '.join(personal)}.")
    return notes


def _unread_files(table: HeadedTable, columns: dict[str, int], roles: Sequence[str]) -> list[str]:
    return [
        f"The files under {title or f'column {n + 1}'} are not read. Files go under {', '.join(roles)}."
        for n, title in enumerate(table.titles)
        if n not in columns.values() and any(map(IMAGE_SUFFIX.search, table.cells(n)))
    ]


def _gives_interval(role: str, times: Collection[str]) -> bool:
    kind = role.removeprefix("repeat_")
    return role == "interval" or (kind in times and f"repeat_{kind}" in times)
