"""Pairing each subject's later scans with the first of the same kind."""

import re
from collections.abc import Sequence
from dataclasses import replace

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import Case
from NeuroSegLib.files.paths import natural_order, stem_of

# Sessions whose names put them before all others, the earliest first.
FIRST_SESSIONS = (r"(screening|screen|scr|sc|scmri)\d*", r"(baseline|base|bl|pre|preop|test)\d*")
CONTRAST_ENTITIES = ("ce", "echo", "inv", "flip", "mt")  # BIDS scans that differ in these are never compared.
PROTOCOL_ENTITIES = ("acq", "rec", "task")  # A scan that differs in these is compared only for want of a better.


def paired(cases: Sequence[Case], notes: list[str]) -> list[Case]:
    """The pairs among `cases`, each with the interval in years where dates or ages give one."""
    series: dict[tuple[str, ...], list[Case]] = {}
    for case in cases:
        if case.subject and "t1" in case.files:
            series.setdefault((case.subject, *_entities(case, CONTRAST_ENTITIES)), []).append(case)
    pairs = [pair for scans in series.values() for pair in _pairs_of(_in_order(scans, notes))]
    by_age = [later for first, later in pairs if None in (first.date, later.date) and _interval(first, later)]
    if by_age and all(case.age is not None and case.age.is_integer() for case in by_age):
        notes.append("Intervals come from ages in whole years, so each may be wrong by up to a year.")
    return [_as_case(first, later) for first, later in pairs]


def _in_order(scans: list[Case], notes: Sequence[str]) -> list[Case]:
    """By date, else by age, and where those leave the first session open, by the sessions' names."""
    scans = sorted(scans, key=lambda case: (_rank(case), natural_order(case.session)))
    rivals = scans
    for times in ([case.date for case in scans], [case.age for case in scans]):
        known = [time for time in times if time is not None]
        if len(known) == len(scans):
            rivals = [case for case, time in zip(scans, known, strict=True) if time == min(known)]
            scans = [scans[n] for n in sorted(range(len(scans)), key=known.__getitem__)]
            break
    names = {re.sub(r"\d", "", case.session.casefold()) for case in rivals if _rank(case) == _rank(rivals[0])}
    if len(names) > 1:
        sessions = ", ".join(sorted({case.session for case in scans}))
        reasons = [note for note in notes if "not used" in note]  # A date that was given may have been unusable.
        raise InputError(
            " ".join(
                [f"The names of {scans[0].subject}'s sessions don't say which came first: {sessions}.", *reasons[:1]]
            ),
            "Give each session's date or age (in BIDS, acq_time or age in sessions.tsv), or a table with the columns "
            "t1 and repeat.",
        )
    return scans


def _rank(case: Case) -> int:
    label = case.session.casefold().removeprefix("ses-")
    return next((n for n, names in enumerate(FIRST_SESSIONS) if re.fullmatch(names, label)), len(FIRST_SESSIONS))


def _pairs_of(scans: list[Case]) -> list[tuple[Case, Case]]:
    firsts: dict[tuple[str, ...], Case] = {}
    pairs = []
    for case in scans:
        first = firsts.setdefault(_entities(case, PROTOCOL_ENTITIES), case)
        if first is not case:
            pairs.append((first, case))
    compared = {scans[0].session, *(later.session for first, later in pairs if first.session == scans[0].session)}
    for case in scans:
        if case.session not in compared:  # The protocol changed after the first session.
            compared.add(case.session)
            pairs.append((scans[0], case))
    return pairs


def _entities(case: Case, keys: Sequence[str]) -> tuple[str, ...]:
    return tuple(part for part in stem_of(case.files["t1"]).split("_") if "-" in part and part.split("-")[0] in keys)


def _interval(first: Case, later: Case) -> float | None:
    if first.date is not None and later.date is not None:
        return later.date - first.date
    # Equal ages give no interval: they are rounded, or are the one age in participants.tsv.
    return None if first.age is None or later.age is None else later.age - first.age or None


def _as_case(first: Case, later: Case) -> Case:
    """A pair has the repeat's session, age and covariates, since the baseline is common to the subject's pairs."""
    return replace(
        later,
        name=f"{first.name}_to{later.name.removeprefix(later.subject)}",
        files={"t1": first.files["t1"], "repeat": later.files["t1"]},
        interval=_interval(first, later),
    )
