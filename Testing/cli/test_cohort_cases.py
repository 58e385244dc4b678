"""Which cases a batch finds, and what it calls them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from NeuroSegLib.cohort.cases import plan
from NeuroSegLib.cohort.names import folder_name
from NeuroSegLib.cohort.task import Task, grouped
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from Testing.files.dicom_files import write_series


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def planned(sources, methods=None):
    batch = plan(sources, methods)
    return {
        c.name: (own, {role: p.name for role, p in c.files.items()})
        for c, own in zip(batch.cases, batch.methods, strict=True)
    }


def dicom(folder, **tags):
    write_series(Volume(np.ones((2, 2, 2)), np.eye(4)), folder, **tags)


def sessions(folder, *scans):
    touch(folder, *(f"sub-1/ses-{scan.split('_')[0]}/anat/sub-1_ses-{scan}_T1w.nii" for scan in scans))


def intervals(source):
    return {
        case.name.replace("sub-1_", "").replace("ses-", ""): case.interval for case in plan([source], ["serial"]).cases
    }


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    paths = touch(tmp_path, "ann/mr/t1.nii.gz", "bob/mr/t1.nii.gz", "Cy.nrrd", "cy.nrrd", "dee.nii", "dee.mha")
    assert list(planned([*paths, paths[0]])) == ["ann", "bob", "Cy", "cy_2", "dee", "dee_2"]


def test_a_folder_is_its_scans_or_else_one_dicom_case(tmp_path):
    touch(tmp_path, "scans/s10.nii", "scans/s2.mgz", "scans/._s2.mgz", "scans/notes.pdf")
    dicom(tmp_path / "dicom")
    assert list(planned([tmp_path / "scans", tmp_path / "dicom"])) == ["s2", "s10", "dicom"]


def test_a_table_runs_serial_where_it_has_a_repeat(tmp_path):
    touch(tmp_path, "a1.nii")
    (tmp_path / "a.csv").write_text("Subject;Baseline;Follow-up\nann;a1.nii;a2.nii\nann;a1.nii;a3.nii\nbob;b.nii;\n")
    assert planned([tmp_path / "a.csv"]) == {
        "ann_a2": (("exbrain", "serial"), {"t1": "a1.nii", "repeat": "a2.nii"}),
        "ann_a3": (("exbrain", "serial"), {"t1": "a1.nii", "repeat": "a3.nii"}),
        "bob": (("exbrain",), {"t1": "b.nii"}),
    }


def test_bids_gives_each_t1_its_flair_and_pairs_later_sessions_with_the_first(tmp_path):
    scans = ["sub-1_ses-10_T1w", "sub-1_ses-2_T1w", "sub-1_ses-2_acq-x_FLAIR", "sub-1_ses-2_part-phase_T1w"]
    touch(tmp_path, *(f"sub-1/{name.split('_')[1]}/anat/{name}.nii.gz" for name in scans))
    touch(tmp_path, "sub-2/anat/sub-2_T1w.nii", "derivatives/x/sub-2/anat/sub-2_T1w.nii")
    early, late, flair = (f"{scans[n]}.nii.gz" for n in (1, 0, 2))
    assert planned([tmp_path], ["serial", "tissue"]) == {
        "sub-1_ses-2": (("tissue",), {"t1": early, "flair": flair}),
        "sub-1_ses-10": (("tissue",), {"t1": late}),
        "sub-2": (("tissue",), {"t1": "sub-2_T1w.nii"}),
        "sub-1_ses-2_to_ses-10": (("serial",), {"t1": early, "repeat": late}),
    }


def test_sessions_are_paired_only_where_their_names_give_the_order(tmp_path):
    touch(tmp_path, *(f"sub-1/ses-{name}/anat/sub-1_ses-{name}_T1w.nii" for name in ("pre", "post")))
    assert list(planned([tmp_path], ["serial"])) == ["sub-1_ses-pre_to_ses-post"]
    touch(tmp_path, *(f"sub-2/ses-{name}/anat/sub-2_ses-{name}_T1w.nii" for name in ("spring", "autumn")))
    with pytest.raises(InputError, match="don't say which came first"):
        plan([tmp_path], ["serial"])


def test_a_folder_of_patients_is_a_cohort_and_a_folder_of_series_is_not(tmp_path):
    for name, study in {"disc/DICOM/p1": "1.1", "disc/DICOM/p2": "1.2"}.items():
        for series in ("t1", "flair"):
            dicom(tmp_path / name / series, StudyInstanceUID=study, SeriesDescription=series)
    touch(tmp_path, "disc/DICOMDIR", "disc/viewer/readme.txt")
    assert list(planned([tmp_path / "disc"])) == ["p1", "p2"]
    assert [files["t1"] for _, files in planned([tmp_path / "disc@t1"]).values()] == ["p1@t1", "p2@t1"]
    with pytest.raises(InputError, match="no series t2"):
        plan([tmp_path / "disc@t2"], None)
    assert list(planned([tmp_path / "disc" / "DICOM" / "p1"])) == ["p1"]


def test_screening_comes_first_and_only_like_scans_are_paired(tmp_path):
    sessions(tmp_path, "screening", "screening_ce-gad", "baseline", "m12_ce-gad", "m12", "m24_echo-1", "m24_echo-2")
    sessions(tmp_path, "m36_acq-new", "m12_acq-fast")
    touch(tmp_path, "sub-1/ses-m48/func/bold.nii")
    assert "not cases: sub-1/ses-m48." in plan([tmp_path], None).notes[0]
    assert set(intervals(tmp_path)) == {
        *("screening_to_baseline", "screening_to_m12", "screening_ce-gad_to_m12_ce-gad", "screening_to_m36_acq-new")
    }


@pytest.mark.parametrize(
    "tables",
    [
        {"sub-1/sub-1_sessions.tsv": "session_id\tage\nses-1\t71.5\nses-2\t70\n"},
        {"participants.tsv": "participant_id\tsession_id\tage\nsub-1\tses-1\t71.5\nsub-1\tses-2\t70\n"},
        {"sub-1/sub-1_sessions.tsv": "session_id\tage\n1\t24\n2\t6\n", "sessions.json": '{"age": {"Units": "months"}}'},
        {
            "participants.tsv": "participant_id\tage\nsub-1\t70\n",
            "sub-1/ses-1/sub-1_ses-1_scans.tsv": "filename\tacq_time\nanat/sub-1_ses-1_T1w.nii\t1901-07-02T10:00:00Z\n",
            "sub-1/ses-2/sub-1_ses-2_scans.tsv": "filename\tacq_time\nfunc/x_bold.nii.gz\t1900-01-01T10:00:00\n",
        },
    ],
)
def test_dates_and_ages_outrank_the_sessions_names(tmp_path, tables):
    sessions(tmp_path, "1", "2")
    assert intervals(tmp_path) == {"1_to_2": None}
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    assert intervals(tmp_path) == {"2_to_1": pytest.approx(1.5, abs=0.01)}


def test_one_age_a_subject_is_no_interval_and_an_unusable_date_is_named(tmp_path):
    sessions(tmp_path, "1", "2")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-1\t70\nsub-9\t60\n")
    assert intervals(tmp_path) == {"1_to_2": None}
    assert "have no folder, and are not cases: sub-9." in plan([tmp_path], None).notes[0]
    sessions(tmp_path, "spring")
    (tmp_path / "sub-1" / "sub-1_sessions.tsv").write_text("session_id\tacq_time\nses-1\t03/04/2020\n")
    with pytest.raises(InputError, match=r"which came first.*date on line 2 of sub-1_sessions\.tsv is unclear"):
        intervals(tmp_path)


def test_a_table_with_a_row_a_visit_is_paired_and_each_subject_goes_to_one_worker(tmp_path):
    touch(tmp_path, "a0.nii")
    rows = ["id,visit,age,t1", "a,late,62,a2.nii", "b,early,50,b.nii", "a,early,60,a0.nii", "a,mid,61,a1.nii"]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    assert intervals(tmp_path / "a.csv") == {"a_early_to_mid": 1, "a_early_to_late": 2}
    batch = plan([tmp_path / "a.csv"], ["exbrain", "serial"])
    tasks = [Task(c.name, tmp_path, c.files, own, {}, False) for c, own in zip(batch.cases, batch.methods, strict=True)]
    assert [[task.name for task in group] for group in grouped(tasks)] == [
        ["a_early", "a_mid", "a_early_to_mid", "a_late", "a_early_to_late"],
        ["b_early"],
    ]


def test_serial_without_pairs_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs pairs"):
        plan(touch(tmp_path, "a.nii"), ["exbrain", "serial"])


@settings(derandomize=True)
@given(st.sets(st.sampled_from(["..", "../x", "/x", "a/b", "a\\b", "NUL", "x" * 300, "脳", "頭"]) | st.text()))
def test_any_names_get_separate_folders_inside_the_batch(names):
    folders = {folder_name(name) for name in names}
    assert len(folders) == len(names)
    for folder in folders:
        assert folder.isascii() and folder.replace("-", "").replace("_", "a").isalnum()
        assert len(folder) <= 80 and folder != "NUL"
