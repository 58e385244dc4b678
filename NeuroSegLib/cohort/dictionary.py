"""What each column of `volumes.csv` holds, with the keys that BIDS uses for that."""

import re
from collections.abc import Mapping
from typing import Any

from NeuroSegLib.files.report.wording import QUALITY_FIGURES, heading

COLUMNS = {
    "subject": "The case's name, which is unique in the batch and names its folder.",
    "status": "ok; warning if a result is doubtful; failed if a method gave no result.",
    "outlier": "The columns in which the case lies more than 3.5 robust standard deviations from the cohort's median.",
    "warnings": "Each warning, parted by |.",
    "error": "Why a method gave no result, parted by |.",
    "participant_id": "The subject's identifier, as the table or the BIDS folder gives it; else the case's name.",
    "session": "The session or visit. For a pair made from two sessions, the later one.",
    "scan": "The path of the T1 scan; for a pair, of the baseline.",
    "repeat_scan": "The path of a pair's later scan.",
    "interval_years": "The time between a pair's scans.",
    "neuroseg_version": "The release that made every result in the row.",
    "quality_verdict": "How far the scan can be trusted. A later method may add warnings of its own.",
    **{f"quality_{key}": meaning for key, (_, meaning) in QUALITY_FIGURES.items()},
}
VOLUMES = {
    "csf": "Cerebrospinal fluid",
    "gm": "Grey matter",
    "wm": "White matter",
    "tbv": "Total brain volume (grey and white matter)",
    "icv": "Intracranial volume (brain and cerebrospinal fluid)",
    "choroid_left": "Left brain exterior",
    "choroid_right": "Right brain exterior",
    "bubble_left": "Left hippocampus",
    "bubble_right": "Right hippocampus",
}
MOMENTS = {"baseline": " in the baseline scan", "repeat": " in the repeat scan", "change": ", repeat less baseline"}
MEASURE = re.compile(r"([a-z]+)_(?:(baseline|repeat|change)_)?(.+?)_(ml|percent)(_per_year)?")


def describe_measure(column: str) -> dict[str, str]:
    """A column such as `serial_change_tbv_percent`."""
    parts = MEASURE.fullmatch(column)
    assert parts is not None, column
    method, moment, key, unit, yearly = parts.groups("")
    what = VOLUMES.get(f"{method}_{key}") or VOLUMES.get(key) or heading(key)
    relative = ", in per cent of the baseline" if unit == "percent" else ""
    return {
        "Description": f"{what}{MOMENTS.get(moment, '')}{relative}{', a year' if yearly else ''}, by {method}.",
        "Units": ("%" if unit == "percent" else "mL") + ("/year" if yearly else ""),
    }


def describe_column(column: str) -> dict[str, str]:
    """One of the columns that every batch may have."""
    unit = {"Units": "year"} if column == "interval_years" else {}
    return {"Description": COLUMNS.get(column, f"{heading(column)}."), **unit}


def describe_covariate(title: str, described: Mapping[str, Any]) -> dict[str, Any]:
    """A column that was copied from the user's table, with what a BIDS data set says of it."""
    own = described.get(title)
    return {"Description": f"Copied from the column {title} of the input."} | (own if isinstance(own, dict) else {})
