"""The cases that a batch's arguments name, each with a name and a folder of its own."""

import hashlib
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from NeuroSegLib.cohort.bids import bids_cases, bids_pairs, is_bids
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case, read_cases
from NeuroSegLib.files.paths import natural_order, stem_of

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
OPTIONAL_COLUMNS = ("repeat", "ir", "flair", "brain", "intracranial")
SCAN_NAME = re.compile(r"[^.].*\.(nii|nii\.gz|nrrd|nhdr|mha|mhd|mgh|mgz|hdr)", re.IGNORECASE)
PLAIN_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w[\w-]{0,79}", re.ASCII | re.IGNORECASE)  # Windows too

Planned = tuple[Case, tuple[str, ...]]


def plan(sources: Iterable[Path], methods: Sequence[str] | None) -> list[Planned]:
    """Each case with those of `methods` that apply to it. By default, BIDS sessions are not paired."""
    wanted = tuple(methods or ("exbrain", "serial"))
    single = tuple(method for method in wanted if method != "serial")
    planned: list[Planned] = []
    for source in sources:
        if source.is_dir() and is_bids(source):
            cases = bids_cases(source)
            planned += [(case, single) for case in cases]
            planned += [(pair, ("serial",)) for pair in (bids_pairs(cases) if "serial" in (methods or ()) else [])]
        else:
            planned += [(case, wanted if "repeat" in case.files else single) for case in _cases_in(source)]
    if methods and "serial" in methods and not any("serial" in own for _, own in planned):
        raise InputError(
            "serial needs pairs of scans, and there are none.",
            "Give a table with the columns t1 and repeat, or a BIDS folder with several sessions a subject.",
        )
    distinct = {(case.name, *case.files.items()): (case, own) for case, own in planned if own}.values()
    return list(zip(_named_apart([case for case, _ in distinct]), (own for _, own in distinct), strict=True))


def folder_name(name: str) -> str:
    """A name that is safe as one folder on any system. One that had to be changed ends in a digest of the whole."""
    if PLAIN_NAME.fullmatch(name):
        return name
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
    return "-".join([*re.findall(r"[A-Za-z0-9]+", name[:60]), digest])


def _cases_in(source: Path) -> list[Case]:
    if source.suffix.lower() in TABLE_SUFFIXES:
        return read_cases(source, ["t1"], OPTIONAL_COLUMNS)
    scans = sorted((path for path in source.glob("*") if SCAN_NAME.fullmatch(path.name)), key=natural_order)
    return [Case(stem_of(path), {"t1": path}) for path in scans or [source]]


def _named_apart(cases: list[Case]) -> list[Case]:
    """Cases that share a name, in any letter case, get the parts of their paths that differ."""
    namesakes: dict[str, list[Case]] = {}
    for case in cases:
        namesakes.setdefault(case.name.casefold(), []).append(case)
    common = {key: set.intersection(*(set(_parts(case)) for case in group)) for key, group in namesakes.items()}
    named, taken = [], set[str]()
    for case in cases:
        own = [part for part in _parts(case) if part not in common[case.name.casefold()]]
        kept = [] if own and case.name == stem_of(case.files["t1"]) else [case.name]
        name = _unused("_".join(dict.fromkeys([*kept, *own])), taken)
        taken.add(name.casefold())
        named.append(replace(case, name=name))
    return named


def _parts(case: Case) -> list[str]:
    paths = [case.files[role] for role in ("t1", "repeat") if role in case.files]
    return [part for path in paths for part in (*path.parent.parts, stem_of(path))]


def _unused(name: str, taken: Collection[str]) -> str:
    number, unused = 1, name
    while unused.casefold() in taken:
        number += 1
        unused = f"{name}_{number}"
    return unused
