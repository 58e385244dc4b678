"""A batch's page: a line and a thumbnail a case, with those that need a look first."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from NeuroSegLib.cohort.names import CASES
from NeuroSegLib.cohort.stamps import thumbnail_of
from NeuroSegLib.cohort.statistics import INK, Agreement, repeatability_table
from NeuroSegLib.cohort.summary import DICTIONARY, REPEATABILITY, VOLUMES, CaseResult
from NeuroSegLib.core.result import Plot, Series
from NeuroSegLib.files.report.page import Html, cards, page, section, table, tag
from NeuroSegLib.files.report.plots import plot_section
from NeuroSegLib.files.report.wording import heading
from NeuroSegLib.files.results import PAGE

STATUSES = {"outlier": "Outliers", "failed": "Failed", "warning": "With warnings", "ok": "Without warnings"}  # in order
MOST_NOTES = 2  # of a case; the others are folded away
MOST_OUTLYING = 3  # measures that are named; volumes.csv has all
FLAGGED = (0.85, 0.42, 0.05)
# Each of the page's figures is the sum of these columns. The CSV has the rest.
HEADLINES = {
    "TBV (ml)": ["exbrain_tbv_ml"],
    "ICV (ml)": ["exbrain_icv_ml"],
    "TBV change (%)": ["serial_change_tbv_percent"],
    "TBV change (% a year)": ["serial_change_tbv_percent_per_year"],
    "Lateral ventricles (ml)": ["regions_left_lateral_ventricle_ml", "regions_right_lateral_ventricle_ml"],
    "Hippocampi (ml)": ["regions_left_hippocampus_ml", "regions_right_hippocampus_ml"],
    "Brain exterior (ml)": ["choroid_left_ml", "choroid_right_ml"],
    "Hippocampi by BubbleModel (ml)": ["bubble_left_ml", "bubble_right_ml"],
    "Skull (ml)": ["skull_skull_ml"],
    "SVM GM (ml)": ["tissue_gm_ml"],
    "SVM WM (ml)": ["tissue_wm_ml"],
}
AGAINST_AGE = HEADLINES | {"Grey matter (ml)": ["exbrain_gm_ml"], "White matter (ml)": ["exbrain_wm_ml"]}


def index_page(
    cases: Sequence[CaseResult], outlying: Sequence[dict[str, float]], pairs: Sequence[Agreement], notes: Sequence[str]
) -> bytes:
    """`outlying` has each case's outlying measures."""
    marked = [
        (case, far, "outlier" if far and not case.errors else case.status)
        for case, far in zip(cases, outlying, strict=True)
    ]
    marked.sort(key=lambda item: (list(STATUSES).index(item[2]), -max(map(abs, item[1].values()), default=0)))
    shown = {title: columns for title, columns in HEADLINES.items() if any(columns[0] in case.values for case in cases)}
    lines = [
        (
            _thumbnail(case),
            _notes(case, far),
            tag("span", status, class_=f"status {status}"),
            *(_sum(case, columns) for columns in shown.values()),
        )
        for case, far, status in marked
    ]
    counts = Counter(status for _, _, status in marked)
    methods = dict.fromkeys(method for case in cases for method in case.task.methods)
    plots = [*_against_age(marked), *(pair.bland_altman() for pair in pairs)]
    where = (
        "All volumes are in ",
        tag("a", VOLUMES, href=VOLUMES),
        ", whose columns ",
        tag("a", DICTIONARY, href=DICTIONARY),
        " describes. ",
    )
    return page(
        "NeuroSeg batch",
        f"{len(cases)} cases · {', '.join(methods)}",
        cards({title: counts[status] for status, title in STATUSES.items()}),
        section("Notes", tag("ul", *(tag("li", note) for note in notes))) if notes else Html(),
        section(
            "Cases",
            tag("p", *where, tag("a", "Go to the plots.", href="#plots") if plots else ""),
            table(("", "Case", "Status", *shown), lines, whole=True),
        ),
        _agreement(pairs) if pairs else Html(),
        tag("div", *map(plot_section, plots), class_="columns", id="plots"),
    )


def _sum(case: CaseResult, columns: Sequence[str]) -> float | None:
    return sum(case.values[column] for column in columns) if set(columns) <= set(case.values) else None


def _thumbnail(case: CaseResult) -> Html:
    """The browser loads a picture only when it comes into view, so a large cohort's page opens at once."""
    folder = next(iter(case.folders.values()), None)
    if folder is None:
        return Html()
    source = f"{CASES}/{folder.parent.name}/{thumbnail_of(folder).name}"
    return tag("img", src=source, alt=f"Three slices of {case.name}", loading="lazy")


def _notes(case: CaseResult, far: dict[str, float]) -> Html:
    reports = case.folders if case.task.report else {}
    links = [
        Html(" " + tag("a", method, href=f"{CASES}/{case.task.folder.name}/{method}/{PAGE}")) for method in reports
    ]
    furthest = sorted(far, key=lambda column: -abs(far[column]))[:MOST_OUTLYING]
    scores = ", ".join(f"{heading(column.removesuffix('_ml'))} ({far[column]:+.1f} SD)" for column in furthest)
    scores += f", and {len(far) - len(furthest)} more" if len(far) > len(furthest) else ""
    notes = [*([f"Far from the median: {scores}."] if far else []), *case.errors, *case.warnings]
    items = [tag("li", note) for note in notes]
    rest = items[MOST_NOTES:]
    folded = tag("details", tag("summary", f"{len(rest)} more"), tag("ul", *rest)) if rest else ""
    return tag("div", tag("b", case.name), *links, tag("ul", *items[:MOST_NOTES]), folded, class_="case")


def _against_age(marked: Sequence[tuple[CaseResult, dict[str, float], str]]) -> list[Plot]:
    plots = []
    for title, columns in AGAINST_AGE.items():
        series = []
        for name, colour, sound in ((STATUSES["ok"], INK, True), ("Flagged", FLAGGED, False)):
            points = [(case.case.age, _sum(case, columns)) for case, _, status in marked if (status == "ok") == sound]
            if known := [point for point in points if None not in point]:
                ages, values = np.array(known).T
                series.append(Series(name, ages, values, colour, "points"))
        if series:
            plots.append(Plot(f"{title.partition(' (')[0]} against age", "Age (years)", title, series))
    return plots


def _agreement(pairs: Sequence[Agreement]) -> Html:
    figures = repeatability_table(pairs)
    note = "CR, the coefficient of repeatability, is twice the SD of the differences. Per cent is of the baseline. See "
    return section(
        figures.title,
        table(figures.columns, figures.rows),
        tag("p", note, tag("a", REPEATABILITY, href=REPEATABILITY), "."),
    )
