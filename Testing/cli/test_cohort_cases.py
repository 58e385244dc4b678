"""Which cases a batch finds, and what it calls them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from NeuroSegLib.cohort.cases import folder_name, plan
from NeuroSegLib.core.errors import InputError


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def found(sources, methods=None):
    return {case.name: (own, {role: p.name for role, p in case.files.items()}) for case, own in plan(sources, methods)}


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    paths = touch(tmp_path, "ann/mr/t1.nii.gz", "bob/mr/t1.nii.gz", "Cy.nrrd", "cy.nrrd", "dee.nii", "dee.mha")
    assert list(found([*paths, paths[0]])) == ["ann", "bob", "Cy", "cy_2", "dee", "dee_2"]


def test_a_folder_is_its_scans_or_else_one_dicom_case(tmp_path):
    touch(tmp_path, "scans/s10.nii", "scans/s2.mgz", "scans/._s2.mgz", "scans/notes.pdf", "dicom/IM1")
    assert list(found([tmp_path / "scans", tmp_path / "dicom"])) == ["s2", "s10", "dicom"]


def test_a_table_runs_serial_where_it_has_a_repeat(tmp_path):
    (tmp_path / "a.csv").write_text("Subject;Baseline;Follow-up\nann;a1.nii;a2.nii\nann;a1.nii;a3.nii\nbob;b.nii;\n")
    assert found([tmp_path / "a.csv"]) == {
        "ann_a2": (("exbrain", "serial"), {"t1": "a1.nii", "repeat": "a2.nii"}),
        "ann_a3": (("exbrain", "serial"), {"t1": "a1.nii", "repeat": "a3.nii"}),
        "bob": (("exbrain",), {"t1": "b.nii"}),
    }


def test_bids_gives_each_t1_its_flair_and_pairs_later_sessions_with_the_first(tmp_path):
    scans = ["sub-1_ses-10_T1w", "sub-1_ses-2_T1w", "sub-1_ses-2_acq-x_FLAIR", "sub-1_ses-2_part-phase_T1w"]
    touch(tmp_path, *(f"sub-1/{name.split('_')[1]}/anat/{name}.nii.gz" for name in scans))
    touch(tmp_path, "sub-2/anat/sub-2_T1w.nii", "derivatives/x/sub-2/anat/sub-2_T1w.nii")
    early, late, flair = (f"{scans[n]}.nii.gz" for n in (1, 0, 2))
    assert found([tmp_path], ["serial", "tissue"]) == {
        "sub-1_ses-2": (("tissue",), {"t1": early, "flair": flair}),
        "sub-1_ses-10": (("tissue",), {"t1": late}),
        "sub-2": (("tissue",), {"t1": "sub-2_T1w.nii"}),
        "sub-1_ses-2_to_ses-10": (("serial",), {"t1": early, "repeat": late}),
    }


def test_sessions_are_paired_only_where_their_names_give_the_order(tmp_path):
    touch(tmp_path, *(f"sub-1/ses-{name}/anat/sub-1_ses-{name}_T1w.nii" for name in ("pre", "post")))
    assert list(found([tmp_path], ["serial"])) == ["sub-1_ses-pre_to_ses-post"]
    touch(tmp_path, *(f"sub-2/ses-{name}/anat/sub-2_ses-{name}_T1w.nii" for name in ("spring", "autumn")))
    with pytest.raises(InputError, match="don't say which came first"):
        plan([tmp_path], ["serial"])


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
