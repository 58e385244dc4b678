"""The T1 scans of a BIDS folder, and the pairs among them."""

import re
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case
from NeuroSegLib.files.paths import natural_order, stem_of

FIRST_SESSIONS = {"ses-baseline", "ses-bl", "ses-pre", "ses-preop", "ses-test"}


def is_bids(folder: Path) -> bool:
    """Whether `folder` is a BIDS data set, or one subject's folder in it."""
    return bool(_anatomy_folders(folder))


def bids_cases(folder: Path) -> list[Case]:
    """A case for each T1, with the FLAIR that has the same name, or else is the only one beside it."""
    cases = []
    for anatomy in _anatomy_folders(folder):
        flairs = _scans(anatomy, "FLAIR")
        for name, t1 in _scans(anatomy, "T1w").items():
            flair = flairs.get(name) or (next(iter(flairs.values())) if len(flairs) == 1 else None)
            cases.append(Case(name, {"t1": t1} | ({"flair": flair} if flair else {})))
    if not cases:
        raise InputError(f"{folder} holds no sub-*_T1w.nii or .nii.gz.", "Give the top folder of a BIDS data set.")
    return cases


def bids_pairs(cases: list[Case]) -> list[Case]:
    """Each subject's later scans, paired with the first."""
    subjects: dict[str, list[Case]] = {}
    for case in cases:
        subjects.setdefault(case.name.partition("_")[0], []).append(case)
    pairs = []
    for subject, scans in subjects.items():
        first, *later = sorted(scans, key=lambda case: _session(case) not in FIRST_SESSIONS)
        sessions = sorted({_session(case) for case in scans})
        if _session(first) not in FIRST_SESSIONS and len({re.sub(r"\d", "", name) for name in sessions}) > 1:
            raise InputError(
                f"The names of {subject}'s sessions don't say which came first: {', '.join(sessions)}.",
                "Give a table with the columns t1 and repeat.",
            )
        for case in later:
            name = f"{first.name}_to{case.name.removeprefix(subject)}"
            pairs.append(Case(name, {"t1": first.files["t1"], "repeat": case.files["t1"]}))
    return pairs


def _anatomy_folders(folder: Path) -> list[Path]:
    subjects = [folder] if folder.name.startswith("sub-") else folder.glob("sub-*")
    paths = (path for subject in subjects for pattern in ("anat", "ses-*/anat") for path in subject.glob(pattern))
    return sorted(paths, key=natural_order)


def _scans(folder: Path, suffix: str) -> dict[str, Path]:
    paths = sorted((p for end in ("nii", "nii.gz") for p in folder.glob(f"sub-*_{suffix}.{end}")), key=natural_order)
    magnitudes = (path for path in paths if not re.search("_part-(?!mag)", path.name))
    return {stem_of(path).removesuffix(f"_{suffix}"): path for path in magnitudes}


def _session(case: Case) -> str:
    return next((entity.lower() for entity in case.name.split("_") if entity.startswith("ses-")), "")
