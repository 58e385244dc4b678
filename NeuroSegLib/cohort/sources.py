"""The cases in a scan, in a folder of scans, and in a folder of patients' DICOM folders."""

from contextlib import suppress
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case
from NeuroSegLib.files.dicom_files import study_in
from NeuroSegLib.files.limits import unreadable
from NeuroSegLib.files.paths import IMAGE_SUFFIX, SCAN_NAME, is_hidden, natural_order, split_choice, stem_of
from NeuroSegLib.files.scans import read_scan


def scan_cases(source: Path, notes: list[str]) -> list[Case]:
    """A case for each scan that `source` is or holds. `FOLDER@choice` chooses the series of every patient."""
    path, choice = split_choice(source)
    if not path.is_dir():
        if choice or not IMAGE_SUFFIX.search(path.name):
            _check_one_reads([source])
        return [Case(stem_of(source), {"t1": source})]
    entries = _entries(path)
    scans = [entry for entry in entries if SCAN_NAME.fullmatch(entry.name) and not entry.is_dir()]
    zips = [entry for entry in entries if entry.suffix.lower() == ".zip" and entry.is_file()]
    if scans and choice is None:
        if others := [entry.name for entry in entries if entry.is_dir() or entry in zips]:
            notes.append(f"Only the scans directly in {path} are cases, and not: {listed(others)}.")
        return [Case(stem_of(scan), {"t1": scan}) for scan in scans]
    patients = _patient_folders(path, notes)
    if patients == [path]:
        if choice:
            _check_one_reads([source])
        return [Case(stem_of(source), {"t1": source})]
    if not (patients or zips):
        raise InputError(
            f"{path} holds no scans and no DICOM.",
            "Check the path. For scans in subfolders, give them with a pattern such as */t1.nii.gz, or in a table.",
        )
    cases = [Case(stem_of(each), {"t1": Path(f"{each}@{choice}") if choice else each}) for each in (*patients, *zips)]
    if choice:
        _check_one_reads([case.files["t1"] for case in cases])
    return cases


def listed(names: list[str], most: int = 5) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _check_one_reads(scans: list[Path]) -> None:
    """A mistyped series, or a file that is no scan, is refused before anything is written."""
    for scan in scans[1:]:
        with suppress(InputError):
            read_scan(scan)
            return
    read_scan(scans[0])


def _patient_folders(folder: Path, notes: list[str]) -> list[Path]:
    """The subfolders if they hold different studies; else `folder` itself if it holds any DICOM."""
    if study_in(folder, deep=False):
        return [folder]
    studies = {entry: study_in(entry, deep=True) for entry in _entries(folder) if entry.is_dir()}
    holding = [entry for entry, study in studies.items() if study]
    if len(holding) == 1:  # A disc has its patients a level or two down.
        deeper = _patient_folders(holding[0], notes)
        return deeper if len(deeper) > 1 else [folder]
    distinct = {studies[entry] for entry in holding}
    if len(distinct) == 1 and any(distinct.pop() or ()):  # These are the series of one study.
        return [folder]
    if holding and (others := [entry.name for entry in studies if entry not in holding]):
        notes.append(f"These folders in {folder} hold no DICOM, and are not cases: {listed(others)}.")
    return holding


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted((entry for entry in folder.iterdir() if not is_hidden(entry.name)), key=natural_order)
    except OSError as error:
        raise unreadable(folder, error) from error
