"""A batch's page: a line and a thumbnail a case, with those that need a look first."""

import base64
from collections import Counter
from collections.abc import Sequence

from NeuroSegLib.cohort.statistics import Agreement, repeatability_table
from NeuroSegLib.cohort.summary import REPEATABILITY, VOLUMES, CaseResult
from NeuroSegLib.files.report.page import Html, cards, heading, page, picture, section, table, tag
from NeuroSegLib.files.report.plots import plot_section
from NeuroSegLib.files.results import PAGE

ORDER = ("outlier", "failed", "warning", "ok")
HEADLINES = {  # the CSV has the rest
    "exbrain_tbv_ml": "TBV (ml)",
    "exbrain_icv_ml": "ICV (ml)",
    "serial_change_tbv_percent": "TBV change (%)",
    "choroid_left_ml": "Left (ml)",
    "choroid_right_ml": "Right (ml)",
    "skull_skull_ml": "Skull (ml)",
    "tissue_gm_ml": "SVM GM (ml)",
    "tissue_wm_ml": "SVM WM (ml)",
}


def index_page(rows: Sequence[CaseResult], outlying: Sequence[dict[str, float]], pairs: Sequence[Agreement]) -> bytes:
    """`outlying` has each row's outlying measures."""
    cases = [
        (row, far, "outlier" if far and not row.errors else row.status) for row, far in zip(rows, outlying, strict=True)
    ]
    cases.sort(key=lambda case: (ORDER.index(case[2]), -max(map(abs, case[1].values()), default=0)))
    shown = [column for column in HEADLINES if any(column in row.values for row in rows)]
    lines = [
        (_thumbnail(row), _notes(row, far), tag("span", kind, class_=f"status {kind}"), *map(row.values.get, shown))
        for row, far, kind in cases
    ]
    counts = Counter(kind for _, _, kind in cases)
    headline = {"Outliers": "outlier", "Failed": "failed", "With warnings": "warning", "Without warnings": "ok"}
    return page(
        "NeuroSeg batch",
        f"{len(rows)} cases · {', '.join(dict.fromkeys(method for row in rows for method in row.task.methods))}",
        cards({title: counts[kind] for title, kind in headline.items()}),
        section(
            "Cases",
            tag("p", "All volumes are in ", tag("a", VOLUMES, href=VOLUMES), "."),
            table(("", "Subject", "Status", *(HEADLINES[column] for column in shown)), lines, whole=True),
        ),
        _agreement(pairs) if pairs else Html(),
    )


def _thumbnail(row: CaseResult) -> Html:
    jpeg = next((outcome.thumbnail for outcome in row.outcomes if outcome.thumbnail), None)
    return picture(base64.b64decode(jpeg), "jpeg", f"Three slices of {row.task.name}") if jpeg else Html()


def _notes(row: CaseResult, far: dict[str, float]) -> Html:
    done = [outcome.method for outcome in row.outcomes if not outcome.error and row.task.report]
    links = [Html(" " + tag("a", method, href=f"cases/{row.task.folder.name}/{method}/{PAGE}")) for method in done]
    scores = ", ".join(f"{heading(column.removesuffix('_ml'))} ({score:+.1f} SD)" for column, score in far.items())
    notes = [*([f"Far from the median: {scores}."] if far else []), *row.errors, *row.warnings]
    return tag("div", tag("b", row.task.name), *links, tag("ul", *(tag("li", note) for note in notes)))


def _agreement(pairs: Sequence[Agreement]) -> Html:
    figures = repeatability_table(pairs)
    note = "CR, the coefficient of repeatability, is twice the SD of the differences. Per cent is of the baseline. See "
    panel = section(
        figures.title,
        table(figures.columns, figures.rows),
        tag("p", note, tag("a", REPEATABILITY, href=REPEATABILITY), "."),
    )
    return tag("div", panel, tag("div", *(plot_section(pair.bland_altman()) for pair in pairs), class_="columns"))
