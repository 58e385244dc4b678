"""A name and a folder of its own for each case, within a batch and across the batches of one folder."""

import hashlib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from NeuroSegLib.cohort.methods import PARAMETERS
from NeuroSegLib.cohort.runner import digest_of
from NeuroSegLib.cohort.stamps import recorded_scan
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case
from NeuroSegLib.files.paths import stem_of
from NeuroSegLib.files.scans import read_scan

CASES = "cases"
PLAIN_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w[\w-]{0,79}", re.ASCII | re.IGNORECASE)  # on Windows too


def folder_name(name: str) -> str:
    """A name that is safe as one folder on any system. One that had to be changed ends in a digest of the whole."""
    if PLAIN_NAME.fullmatch(name):
        return name
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
    return "-".join([*re.findall(r"[A-Za-z0-9]+", name[:60]), digest])


def named_apart(cases: Sequence[Case]) -> list[Case]:
    """Cases that share a name, in any letter case, get the parts of their paths that differ."""
    namesakes: dict[str, list[Case]] = {}
    for case in cases:
        namesakes.setdefault(case.name.casefold(), []).append(case)
    common = {key: set.intersection(*(set(_parts(case)) for case in group)) for key, group in namesakes.items()}
    named, taken = [], set[str]()
    for case in cases:
        own = [part for part in _parts(case) if part not in common[case.name.casefold()]]
        kept = [] if own and case.name == stem_of(case.files["t1"]) else [case.name]
        name = next(_unused("_".join(dict.fromkeys([*kept, *own])), taken))
        taken.add(name.casefold())
        named.append(replace(case, name=name))
    return named


def apart_from_earlier(cases: Sequence[Case], output: Path) -> list[Case]:
    """A case named only after its file gets another name if an earlier batch gave that one to a different scan."""
    named, taken = [], {case.name.casefold() for case in cases}
    for case in cases:
        if not case.subject and _belongs_to_another(output, case.name, case.files["t1"]):
            names = _unused(f"{case.files['t1'].parent.name}_{case.name}", taken)
            case = replace(case, name=next(n for n in names if not _belongs_to_another(output, n, case.files["t1"])))
            taken.add(case.name.casefold())
        named.append(case)
    return named


def _belongs_to_another(output: Path, name: str, t1: Path) -> bool:
    """Whether the results under that name are of a scan at another path, with other voxels."""
    records = (recorded_scan(output / CASES / folder_name(name) / method) for method in PARAMETERS)
    path, digest = next((record for record in records if record[0]), (None, None))
    if path is None or path == t1:
        return False
    try:
        return digest_of(read_scan(t1)) != (digest or digest_of(read_scan(path)))
    except InputError:  # This case will fail, or else the earlier result is release 1.0's and is set aside whole.
        return False


def _parts(case: Case) -> list[str]:
    paths = [case.files[role] for role in ("t1", "repeat") if role in case.files]
    return [part for path in paths for part in (*path.parent.parts, stem_of(path))]


def _unused(name: str, taken: Collection[str]) -> Iterator[str]:
    names = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return (name for name in names if name.casefold() not in taken)
