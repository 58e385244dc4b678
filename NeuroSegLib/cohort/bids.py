"""The T1 scans of a BIDS folder, with what its tables say of each."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from NeuroSegLib.cohort.sources import listed
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case, covariate_columns
from NeuroSegLib.files.columns import columns_for, is_missing, parse_date, parse_years
from NeuroSegLib.files.headed_table import read_table
from NeuroSegLib.files.paths import natural_order, stem_of
from NeuroSegLib.files.text import json_object

PARTICIPANTS = "participants.tsv"
ANATOMY_FOLDERS = ("anat", "ses-*/anat")
PREFIXES = {"subject": "sub-", "session": "ses-"}


@dataclass
class SidecarRow:
    """What one row of a BIDS table says. `times` holds "date" and "age", in years, if the table has them."""

    covariates: dict[str, str] = field(default_factory=dict)
    times: dict[str, float | None] = field(default_factory=dict)


def is_bids(folder: Path) -> bool:
    """Whether `folder` is a BIDS data set, or one subject's folder in it."""
    return any(map(_anatomy_folders, _subject_folders(folder)))


def root_of(folder: Path) -> Path:
    """The data set's top folder."""
    return folder.parent if folder.name.startswith("sub-") else folder


def bids_cases(folder: Path, notes: list[str]) -> list[Case]:
    """A case for each T1, with its FLAIR. A subject without a T1 is a case without files."""
    root = root_of(folder)
    participants = _rows(root / PARTICIPANTS, "subject", root, notes)
    subjects = {path.name for path in _subject_folders(folder)}
    tabled = {subject for subject, _ in participants}
    if folder == root and (absent := sorted(tabled - subjects)):
        notes.append(f"These subjects of {PARTICIPANTS} have no folder, and are not cases: {listed(absent)}.")
    if tabled and (unlisted := sorted(subjects - tabled)):
        notes.append(f"These subjects have no row in {PARTICIPANTS}: {listed(unlisted)}.")
    cases, without = [], []
    for subject in sorted(subjects, key=natural_order):
        own = _subject_cases(root, subject, participants, notes)
        scanned = {case.session for case in own}
        without += [
            f"{subject}/{path.name}" for path in (root / subject).glob("ses-*") if own and path.name not in scanned
        ]
        about = next((row for (name, _), row in participants.items() if name == subject), None) if not own else None
        cases += own or [Case(subject, {}, subject=subject, covariates=about.covariates if about else {})]
    if without:
        notes.append(f"These sessions have no T1w, and are not cases: {listed(sorted(without))}.")
    if not any(case.files for case in cases):
        raise InputError(f"{folder} holds no sub-*_T1w.nii or .nii.gz.", "Give the top folder of a BIDS data set.")
    return cases


def column_descriptions(root: Path) -> dict[str, Any]:
    """What the data set says of its tables' columns."""
    return json_object(root / "sessions.json") | json_object(root / "participants.json")


def _subject_cases(
    root: Path, subject: str, participants: dict[tuple[str, str], SidecarRow], notes: list[str]
) -> list[Case]:
    sessions = _rows(root / subject / f"{subject}_sessions.tsv", "session", root, notes)
    cases = []
    for anatomy in _anatomy_folders(root / subject):
        session = anatomy.parent.name if anatomy.parent.name != subject else ""
        listing = anatomy.parent / "_".join(filter(None, [subject, session, "scans.tsv"]))
        scans, flairs = _rows(listing, "filename", root, notes), _scans(anatomy, "FLAIR")
        for name, t1 in _scans(anatomy, "T1w").items():
            flair = flairs.get(name) or (next(iter(flairs.values())) if len(flairs) == 1 else None)
            person = participants.get((subject, session)) or participants.get((subject, ""), SidecarRow())
            visit = sessions.get((session, ""), SidecarRow())
            # A session's other scans date it too, where the T1 is not listed.
            scan = scans.get((stem_of(t1), "")) or next(iter(scans.values()), SidecarRow())
            times = person.times | visit.times
            times |= {role: time for role, time in scan.times.items() if time is not None}
            files = {"t1": t1} | ({"flair": flair} if flair else {})
            covariates = person.covariates | visit.covariates
            cases.append(Case(name, files, 0, subject, session, covariates, times.get("date"), times.get("age")))
    return cases


def _rows(path: Path, key: str, root: Path, notes: list[str]) -> dict[tuple[str, str], SidecarRow]:
    """A table's rows by their key, and for a participant also by any session. An unusable table becomes a note."""
    if not path.exists():
        return {}
    try:
        table = read_table(path, [key])
    except InputError as error:
        notes.append(f"{path.name} was not used. {error}")
        return {}
    notes += table.notes
    keys = {role: n for role in (key, "session") for n in columns_for(role, table.titles)[:1]}
    times = {role: n for role in ("date", "age") for n in columns_for(role, table.titles)[:1]}
    covariates, unit = covariate_columns(table, keys.values()), _age_unit(path, root, table.titles, times)
    rows = {}
    for number, (line, cells) in enumerate(table.rows):
        labels = [_label(role, cells[n]) for role, n in keys.items()]
        when = {
            role: parse_date(cells[n]) if role == "date" else parse_years(cells[n], unit) for role, n in times.items()
        }
        if "date" in times and when["date"] is None and not is_missing(cells[times["date"]]):
            notes.append(f"The date on line {line} of {path.name} is unclear and not used. Write it as 2024-03-14.")
        if labels[0]:
            own = {title: values[number] for title, values in covariates.items()}
            rows[labels[0], "".join(labels[1:])] = SidecarRow(own, when)
    return rows


def _label(role: str, cell: str) -> str:
    if is_missing(cell):
        return ""
    return PREFIXES[role] + cell.removeprefix(PREFIXES[role]) if role in PREFIXES else stem_of(Path(cell))


def _age_unit(path: Path, root: Path, titles: list[str], times: dict[str, int]) -> str:
    """The JSON beside a table, or at the top of the data set, may give ages in months, weeks or days."""
    if "age" not in times:
        return ""
    title = titles[times["age"]]
    sidecars = (path.with_suffix(".json"), root / f"{path.stem.rpartition('_')[2]}.json")
    described = (json_object(sidecar).get(title) for sidecar in sidecars)
    return next((str(entry["Units"]) for entry in described if isinstance(entry, dict) and "Units" in entry), title)


def _subject_folders(folder: Path) -> list[Path]:
    return [folder] if folder.name.startswith("sub-") else [path for path in folder.glob("sub-*") if path.is_dir()]


def _anatomy_folders(subject: Path) -> list[Path]:
    return sorted((path for pattern in ANATOMY_FOLDERS for path in subject.glob(pattern)), key=natural_order)


def _scans(folder: Path, suffix: str) -> dict[str, Path]:
    named = re.compile(rf"sub-.*_{suffix}\.nii(\.gz)?", re.IGNORECASE)
    paths = sorted((path for path in folder.glob("sub-*") if named.fullmatch(path.name)), key=natural_order)
    magnitudes = (path for path in paths if not re.search("_part-(?!mag)", path.name))
    return {stem_of(path).rpartition("_")[0]: path for path in magnitudes}
