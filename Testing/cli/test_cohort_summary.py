"""A batch's tables and index."""

import csv

import pytest

from NeuroSegLib.cohort.batch import write_summary
from NeuroSegLib.cohort.statistics import agreements, outliers
from NeuroSegLib.cohort.summary import CaseResult
from NeuroSegLib.cohort.task import Outcome, Task
from NeuroSegLib.files.cases import Case


def row(folder, name, *outcomes):
    return CaseResult(
        Case(name, {"t1": folder, "repeat": folder}),
        Task(name, folder / "case", {}, tuple(o.method for o in outcomes), {}, True),
        list(outcomes),
    )


def read(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_the_index_has_outliers_first_and_the_table_keeps_the_given_order(tmp_path):
    volumes = {"ann": 1100, "bob": 1200, "cy": 1150, "dee": 1250, "small": 400}
    rows = [row(tmp_path, name, Outcome("exbrain", {"tbv_ml": tbv})) for name, tbv in volumes.items()]
    rows.append(row(tmp_path, "thick", Outcome("exbrain", {"tbv_ml": 1180}, ["Thick slices."])))
    rows.append(row(tmp_path, "lost", Outcome("exbrain", error="No file.")))
    rows.append(row(tmp_path, "bone", Outcome("skull", {"skull_ml": 500})))
    write_summary(rows, tmp_path)

    table, index = read(tmp_path / "volumes.csv"), (tmp_path / "index.html").read_text("utf-8")
    assert [
        (line["subject"], line["status"], line["outlier"], line["warnings"], line["error"]) for line in table[3:]
    ] == [
        ("dee", "ok", "", "", ""),
        ("small", "ok", "exbrain_tbv_ml", "", ""),
        ("thick", "warning", "", "Thick slices.", ""),
        ("lost", "failed", "", "", "exbrain: No file."),
        ("bone", "ok", "", "", ""),
    ]
    places = [index.index(f"<b>{name}</b>") for name in ("small", "lost", "thick", "ann")]
    assert places == sorted(places)


def test_near_copies_and_tiny_cohorts_have_no_outliers():
    assert not any(outliers([{"tbv_ml": value} for value in (1000, 1000, 1000, 1000, 1010)]))
    assert not any(outliers([{"tbv_ml": value} for value in (1000, 1001, 400)]))


def test_pairs_give_the_mean_difference_and_twice_its_sd(tmp_path):
    def pair(repeat):
        scans = {"baseline": 1000, "repeat": repeat}
        return {f"{s}_{name}_ml": ml for s, ml in scans.items() for name in ("csf", "gm", "wm", "tbv", "icv")}

    rows = [row(tmp_path, str(repeat), Outcome("serial", pair(repeat))) for repeat in (990, 1010, 1030)]
    write_summary(rows, tmp_path)
    tbv = next(line for line in read(tmp_path / "repeatability.csv") if line["Volume"] == "TBV")
    assert [float(value) for value in list(tbv.values())[1:]] == pytest.approx([3, 10, 40, 1, 4, 5 / 3])
    assert "Bland-Altman plot: TBV" in (tmp_path / "index.html").read_text("utf-8")
    points, *lines = agreements([r.values for r in rows])[0].bland_altman().series
    assert (list(points.x), list(points.y)) == ([995, 1005, 1015], [-10, 10, 30])
    assert [line.y[0] for line in lines] == [10, 50, -30]

    write_summary([row(tmp_path, "ann", Outcome("exbrain", {"tbv_ml": 1}))], tmp_path)
    assert not (tmp_path / "repeatability.csv").exists()
