"""What a batch does to its folder over several runs, and what a study gets from it."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest
from bids import BIDSLayout

from NeuroSegLib.cohort.batch import run_batch
from NeuroSegLib.cohort.lock import locked
from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain import method
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.phantom.head import synthetic_head

STUDY = Path(__file__).parents[1] / "released" / "study"


@pytest.fixture
def runs(monkeypatch):
    """Stands in for Exbrain where only the bookkeeping is tested. A scan's brightest value is its volume."""
    calls = []

    def measure(t1, parameters, **_):
        calls.append(t1)
        labels, volumes = t1.like(np.ones(t1.array.shape, np.uint8)), {"tbv": float(t1.array.max())}
        return Result(
            method="exbrain",
            title="Exbrain",
            labels=labels,
            segments=TISSUE_SEGMENTS,
            volumes_ml=volumes,
            parameters=parameters,
        )

    monkeypatch.setattr(method, "run_exbrain", measure)
    return calls


def tiny(path, value):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_nifti(path, Volume(np.full((4, 4, 4), value, np.int16), np.eye(4)))
    return path


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def tbv_in(folder):
    return json.loads((folder / "report.json").read_text())["volumes_ml"]["tbv"]


@pytest.mark.parametrize("wrong", ["scnas", "scans/b.nii.gz", "empty", "notes.pdf", "moved.csv", "cases.cvs"])
def test_a_mistyped_source_exits_with_2_and_changes_nothing(neuroseg, runs, tmp_path, wrong):
    run_batch(tiny(tmp_path / "scans" / "a.nii.gz", 7).parent, tmp_path / "out")
    before = contents(tmp_path / "out")
    (tmp_path / "empty").mkdir()
    (tmp_path / "notes.pdf").write_text("minutes")
    (tmp_path / "moved.csv").write_text("t1\n../scans/a.nii.gz\n")
    code, _, err = neuroseg("batch", tmp_path / wrong, "-o", tmp_path / "out")
    assert (code, wrong in err) == (2, True)
    assert contents(tmp_path / "out") == before


def test_another_subjects_file_of_the_same_name_gets_its_own_folder(runs, tmp_path):
    ann, bob, out = (
        tiny(tmp_path / "ann" / "head.nii.gz", 1),
        tiny(tmp_path / "bob" / "head.nii.gz", 2),
        tmp_path / "out",
    )
    run_batch(ann, out)
    moved = ann.rename(tmp_path / "head.nii.gz")
    batch = run_batch(bob, out)
    assert "head as bob_head" in batch.notes[0]
    assert [tbv_in(out / "cases" / name / "exbrain") for name in ("head", "bob_head")] == [1, 2]
    assert [run_batch(scan, out).cases[0].name for scan in (bob, moved)] == ["bob_head", "head"]
    assert len(runs) == 2


def test_a_subject_whose_scan_was_replaced_keeps_the_earlier_result(runs, tmp_path):
    (tmp_path / "cases.csv").write_text("id,t1\n7,a.nii.gz\n")
    for value in (1, 2, 3):
        tiny(tmp_path / "a.nii.gz", value)
        batch = run_batch(tmp_path / "cases.csv", tmp_path / "out")
    folders = ("exbrain", f"exbrain-{VERSION}", f"exbrain-{VERSION}_2")
    assert [tbv_in(tmp_path / "out" / "cases" / "7" / name) for name in folders] == [3, 1, 2]
    assert f"kept in cases/7/{folders[2]}" in batch.notes[-1]


def test_an_earlier_releases_results_are_redone_and_kept(runs, tmp_path):
    study = shutil.copytree(STUDY, tmp_path / "study")
    result = study / "batch" / "cases" / "ann" / "exbrain"
    then = contents(result)
    (result / "edited.txt").write_text("mine")
    (study / "batch" / "volumes.csv").write_text("the earlier table")
    batch = run_batch(study / "cases.csv", study / "batch")
    assert len(runs) == 2
    assert any("made by NeuroSeg 1.0.0" in note for note in batch.notes)
    assert contents(result.with_name("exbrain-1.0.0")) == then
    assert (result / "edited.txt").read_text() == "mine"
    assert (study / "batch" / "volumes-1.0.0.csv").read_text() == "the earlier table"


def test_a_second_batch_in_a_folder_is_refused_until_the_first_ends(runs, tmp_path):
    scan = tiny(tmp_path / "a.nii.gz", 1)
    with locked(tmp_path / "out", print), pytest.raises(InputError, match="Another batch is running"):
        run_batch(scan, tmp_path / "out")
    assert run_batch(scan, tmp_path / "out").cases[0].status == "ok"


def test_a_tables_other_columns_are_carried_and_plotted(runs, tmp_path):
    rows = [f"p{n};Ann {n};1;{tiny(tmp_path / f'{n}.nii.gz', n).name};6{n},5;-{n},25;left" for n in (1, 2)]
    (tmp_path / "cases.csv").write_text("\n".join(["SubjectID;Name;visit;T1;Age;z;status", *rows]))
    lines = []
    run_batch(tmp_path / "cases.csv", tmp_path / "out", log=lines.append)
    table = pandas.read_csv(tmp_path / "out" / "volumes.csv")
    assert list(table)[:6] == ["subject", "status", "exbrain_tbv_ml", "outlier", "warnings", "error"]
    assert table.iloc[1].dropna().to_dict() == {
        **{"subject": "p2_1", "status": "ok", "exbrain_tbv_ml": 2, "participant_id": "p2", "session": 1},
        **{
            "scan": str(tmp_path / "2.nii.gz"),
            "neuroseg_version": VERSION,
            "Age": 62.5,
            "z": -2.25,
            "input_status": "left",
        },
    }
    described = json.loads((tmp_path / "out" / "volumes.json").read_text())["columns"]
    assert (list(described), described["exbrain_tbv_ml"]["Units"]) == (list(table), "mL")
    assert "TBV against age" in (tmp_path / "out" / "index.html").read_text("utf-8")
    assert "note: Columns of cases.csv used: T1 as t1, SubjectID as subject, visit as session." in lines[0]
    assert not [name for name, content in contents(tmp_path / "out").items() if b"Ann 1" in content]


def test_a_thousand_cases_resume_without_work_and_their_index_stays_small(runs, tmp_path):
    first, out = tiny(tmp_path / "scans" / "0.nii.gz", 1), tmp_path / "out"
    run_batch(first, out, report=False)
    for number in range(1, 1000):
        first.with_name(f"{number}.nii.gz").hardlink_to(first)
        shutil.copytree(out / "cases" / "0", out / "cases" / str(number))
    batch = run_batch(first.parent, out, report=False)
    assert (len(runs), len(batch.table.rows)) == (1, 1000)
    index = (out / "index.html").read_text("utf-8")
    assert (index.count('loading="lazy"'), len(index) < 1e6) == (1000, True)


@pytest.fixture(scope="module")
def bids(coarse, tmp_path_factory):
    root = tmp_path_factory.mktemp("study") / "raw"
    later = synthetic_head(spacing_mm=3, noise_seed=1, atrophy_mm=0.3).t1
    for session, scan in {"ses-spring": coarse, "ses-autumn": later}.items():
        (root / "sub-01" / session / "anat").mkdir(parents=True)
        write_nifti(root / "sub-01" / session / "anat" / f"sub-01_{session}_T1w.nii.gz", scan)
    (root / "sub-02" / "func").mkdir(parents=True)
    files = {
        "dataset_description.json": '{"Name": "Study", "BIDSVersion": "1.9.0"}',
        "participants.tsv": "participant_id\tsex\tage\nsub-01\tF\t70\nsub-02\tM\tn/a\n",
        "participants.json": '{"sex": {"Levels": {"F": "female"}}}',
        "sub-01/sub-01_sessions.tsv": "session_id\tacq_time\nses-autumn\t1987-10-17\nses-spring\t1985-04-17T09:00:00\n",
    }
    for name, text in files.items():
        (root / name).write_text(text)
    return root


@pytest.fixture(scope="module")
def extracted():
    return []


@pytest.fixture(scope="module")
def derivative(bids, extracted):
    real = method.ExbrainResult.__init__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            method.ExbrainResult, "__init__", lambda *given, **named: extracted.append(1) or real(*given, **named)
        )
        return run_batch(bids, bids / "derivatives" / "neuroseg", "exbrain,serial")


def test_a_bids_pair_reuses_both_extractions_and_has_its_interval_but_no_date(derivative, extracted):
    rows = {
        row["subject"]: row for row in csv.DictReader((derivative.folder / "volumes.csv").open(encoding="utf-8-sig"))
    }
    pair, baseline = rows["sub-01_ses-spring_to_ses-autumn"], rows["sub-01_ses-spring"]
    assert len(extracted) == 2
    assert pair["serial_baseline_tbv_ml"] == baseline["exbrain_tbv_ml"]
    assert float(pair["interval_years"]) == pytest.approx(2.5, abs=0.01)
    assert float(pair["serial_change_tbv_percent"]) < 0
    assert float(pair["serial_change_tbv_percent_per_year"]) == pytest.approx(
        float(pair["serial_change_tbv_percent"]) / 2.5, 0.01
    )
    assert (baseline["participant_id"], baseline["session"], baseline["sex"]) == ("sub-01", "ses-spring", "F")
    assert float(baseline["quality_contrast_to_noise"]) > 1 and baseline["quality_verdict"]
    assert (rows["sub-02"]["status"], rows["sub-02"]["sex"], "no T1w" in rows["sub-02"]["error"]) == (
        "failed",
        "M",
        True,
    )
    assert json.loads((derivative.folder / "volumes.json").read_text())["columns"]["sex"]["Levels"] == {"F": "female"}
    assert not [name for name, content in contents(derivative.folder).items() if b"1985-04" in content]


def test_pybids_finds_the_derivative_and_no_image_is_stored_twice(bids, derivative):
    layout = BIDSLayout(bids, derivatives=derivative.folder)
    query = {"scope": "NeuroSeg", "subject": "01", "session": "spring", "extension": ".nii.gz"}
    (labels,) = layout.get(suffix="dseg", **query)
    assert [len(layout.get(suffix="mask", desc=desc, **query)) for desc in ("brain", "intracranial")] == [1, 1]
    assert {file.entities["label"] for file in layout.get(suffix="probseg", **query)} == {"CSF", "GM", "WM"}
    (names,) = layout.get(suffix="dseg", **query | {"extension": ".tsv"})
    assert names.get_df()["name"].tolist() == [segment.name for segment in TISSUE_SEGMENTS]
    assert (derivative.folder / "cases" / "sub-01_ses-spring" / "exbrain" / "labels.nii.gz").samefile(labels.path)
    assert read_scan(labels.path).array.max() == 3


def test_the_bids_app_form_runs_the_chosen_participants(neuroseg, bids, derivative, tmp_path):
    out = shutil.copytree(derivative.folder, tmp_path / "out")
    code, printed, _ = neuroseg("batch", bids, out, "participant", "--participant-label", "01", "-j", "1")
    assert (code, "0 run, 2 up to date, 0 failed" in printed) == (0, True)
    code, _, err = neuroseg("batch", bids, "-o", out, "--participant-label", "sub-01", "03")
    assert (code, "no participant 03" in err) == (2, True)


def test_raw_data_is_never_described_as_a_derivative(runs, tmp_path):
    tiny(tmp_path / "sub-1" / "anat" / "sub-1_T1w.nii.gz", 1)
    (tmp_path / "dataset_description.json").write_text('{"Name": "Raw"}')
    assert "not made a derivative" in run_batch(tmp_path, tmp_path).notes[0]
    assert (tmp_path / "dataset_description.json").read_text() == '{"Name": "Raw"}'
    assert len(list((tmp_path / "sub-1" / "anat").iterdir())) == 1
