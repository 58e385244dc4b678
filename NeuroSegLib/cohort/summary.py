"""A batch's cases as one table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from NeuroSegLib.cohort.dictionary import describe_column, describe_covariate, describe_measure
from NeuroSegLib.cohort.task import Outcome, Task
from NeuroSegLib.core.result import Cell, Table
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.cases import Case

VOLUMES, DICTIONARY, REPEATABILITY, INDEX = "volumes.csv", "volumes.json", "repeatability.csv", "index.html"


@dataclass(frozen=True, repr=False)
class CaseResult:
    """One case of a batch, over all its methods."""

    case: Case
    task: Task
    outcomes: list[Outcome]

    @property
    def name(self) -> str:
        return self.task.name

    @property
    def files(self) -> dict[str, Path]:
        """The inputs by role, such as "t1". A BIDS subject without a T1 has none."""
        return self.case.files

    @property
    def folders(self) -> dict[str, Path]:
        """The result's folder of each method that gave one."""
        return {outcome.method: self.task.folder / outcome.method for outcome in self.outcomes if not outcome.error}

    @cached_property
    def values(self) -> dict[str, float]:
        """The volumes and changes, by their columns in `volumes.csv`."""
        return {f"{o.method}_{name}": value for o in self.outcomes for name, value in o.values.items()}

    @property
    def quality(self) -> dict[str, float | str | None]:
        """The verdict on the scan and the figures behind it, from the first method that gives them."""
        return next((outcome.quality for outcome in self.outcomes if outcome.quality), {})

    @property
    def warnings(self) -> list[str]:
        """Each once, though serial repeats those of its baseline."""
        texts = dict.fromkeys(warning for outcome in self.outcomes for warning in outcome.warnings)
        repeated = {f"Baseline: {text}" for text in texts}
        return [text for text in texts if text not in repeated]

    @property
    def errors(self) -> list[str]:
        methods: dict[str, list[str]] = {}
        for outcome in self.outcomes:
            methods.setdefault(outcome.error, []).append(outcome.method)
        return [f"{', '.join(names)}: {error}" for error, names in methods.items() if error]

    @property
    def status(self) -> str:
        return "failed" if self.errors else "warning" if self.warnings else "ok"

    def __repr__(self) -> str:
        return f"<{self.name}: {self.status}>"


def volumes_table(
    results: Sequence[CaseResult], outlying: Sequence[dict[str, float]], described: Mapping[str, Any]
) -> tuple[Table, dict[str, Any]]:
    """A row a case, in the order given, and the description of each column. `described` is the input's own."""
    measures = list(dict.fromkeys(column for result in results for column in result.values))
    rows = [_cells(result, measures, far) for result, far in zip(results, outlying, strict=True)]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    dictionary: dict[str, Any] = {c: describe_measure(c) if c in measures else describe_column(c) for c in columns}
    for title in dict.fromkeys(title for result in results for title in result.case.covariates):
        column = title
        while column in dictionary:
            column = f"input_{column}"
        dictionary[column] = describe_covariate(title, described)
        for row, result in zip(rows, results, strict=True):
            row[column] = result.case.covariates.get(title)
    return Table("Volumes", tuple(dictionary), [tuple(map(row.get, dictionary)) for row in rows]), dictionary


def _cells(result: CaseResult, measures: Sequence[str], far: dict[str, float]) -> dict[str, Cell]:
    """Release 1.0's columns come first and in its order, for scripts that count them."""
    case = result.case
    pair: dict[str, Cell] = {}
    if "serial" in result.task.methods and case.files:
        years = getattr(result.task.parameters.get("serial"), "years", 0)
        pair = {"repeat_scan": str(case.files["repeat"]), "interval_years": years or case.interval}
    return {
        "subject": result.name,
        "status": result.status,
        **{column: result.values.get(column) for column in measures},
        "outlier": " ".join(far),
        "warnings": " | ".join(result.warnings),
        "error": " | ".join(result.errors),
        "participant_id": case.subject or result.name,
        "session": case.session,
        "scan": str(case.files.get("t1", "")),
        "neuroseg_version": VERSION,
        **pair,
        **{f"quality_{key}": value for key, value in result.quality.items()},
    }
