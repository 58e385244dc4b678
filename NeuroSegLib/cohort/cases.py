"""The cases that a batch's sources name, and the methods that apply to each."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from NeuroSegLib.cohort.bids import bids_cases, is_bids, root_of
from NeuroSegLib.cohort.names import named_apart
from NeuroSegLib.cohort.pairs import paired
from NeuroSegLib.cohort.sources import listed, scan_cases
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case, read_case_table
from NeuroSegLib.files.headed_table import TABLE_SUFFIXES
from NeuroSegLib.files.limits import unreadable
from NeuroSegLib.files.paths import exists, split_choice

OPTIONAL_COLUMNS = ("repeat", "ir", "flair", "brain", "intracranial")


@dataclass(frozen=True)
class BatchPlan:
    """`methods` has an entry for each of `cases`. `bids_root` is set when all come from one BIDS data set."""

    cases: list[Case]
    methods: list[tuple[str, ...]]
    notes: list[str]
    bids_root: Path | None


def plan(sources: Sequence[Path], methods: Sequence[str] | None, participants: Collection[str] = ()) -> BatchPlan:
    """Raises `InputError` for a source that names no scan. Sessions are paired only if `methods` names serial."""
    wanted, pairing = tuple(methods or ("exbrain", "serial")), "serial" in (methods or ())
    single = tuple(method for method in wanted if method != "serial")
    notes: list[str] = []
    by_source = [_cases_in(source, notes) for source in sources]
    labels = _checked_labels(participants, (case for cases in by_source for case in cases))
    planned: list[tuple[Case, tuple[str, ...]]] = []
    for cases in by_source:
        cases = [case for case in cases if not labels or _label(case) in labels]
        planned += [(case, wanted if "repeat" in case.files or not case.files else single) for case in cases]
        if pairing and not any("repeat" in case.files for case in cases):
            pairs = paired(cases, notes)
            planned += [(pair, ("serial",)) for pair in pairs]
            if alone := sorted({c.subject for c in cases if c.subject} - {pair.subject for pair in pairs}):
                notes.append(f"These subjects have no two scans of one kind to compare: {listed(alone)}.")
    if pairing and not any("repeat" in case.files for case, _ in planned):
        raise InputError(
            "serial needs pairs of scans, and there are none.",
            "Give a table with the columns t1 and repeat, or several sessions a subject in a table or a BIDS folder.",
        )
    if any("serial" in own and {"brain", "intracranial"} & set(case.files) for case, own in planned):
        notes.append("serial uses no masks, since a mask on only one scan of a pair would read as change.")
    # A subject without a scan fails each of the methods that would have run on one.
    planned = [(case, own if case.files else single or own) for case, own in planned if own]
    distinct = {(case.name, *case.files.items()): (case, own) for case, own in planned}.values()
    if not distinct:
        raise InputError("The batch has no cases.", "Give a scan, a folder or a table.")
    roots = {root_of(source) if source.is_dir() and is_bids(source) else None for source in sources}
    cases = named_apart([case for case, _ in distinct])
    return BatchPlan(
        cases, [own for _, own in distinct], [*dict.fromkeys(notes)], roots.pop() if len(roots) == 1 else None
    )


def _cases_in(source: Path, notes: list[str]) -> list[Case]:
    if not exists(split_choice(source)[0]):
        raise unreadable(source, FileNotFoundError())
    if source.is_dir() and is_bids(source):
        return bids_cases(source, notes)
    if source.is_dir() or source.suffix.lower() not in TABLE_SUFFIXES:
        return scan_cases(source, notes)
    table = read_case_table(source, ["t1"], OPTIONAL_COLUMNS)
    if not any(exists(split_choice(case.files["t1"])[0]) for case in table.cases):
        raise InputError(
            f"No scan in {source} exists; the first is {table.cases[0].files['t1']}.",
            "Give paths that are absolute, or relative to the table.",
        )
    notes += table.notes
    if carried := table.cases[0].covariates:
        notes.append(f"Copied into volumes.csv as they are: {', '.join(carried)}.")
    return table.cases


def _checked_labels(participants: Collection[str], cases: Iterable[Case]) -> set[str]:
    labels, known = {label.removeprefix("sub-") for label in participants}, dict.fromkeys(map(_label, cases))
    if unknown := sorted(labels - set(known)):
        raise InputError(f"There is no participant {listed(unknown)}.", f"Choose from {listed(list(known))}.")
    return labels


def _label(case: Case) -> str:
    return (case.subject or case.name).removeprefix("sub-")
