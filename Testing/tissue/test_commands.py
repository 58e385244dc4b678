import csv
import json

import numpy as np
import pytest

from NeuroSegLib.cli.main import main
from NeuroSegLib.files.nifti import write_nifti


@pytest.fixture
def folder(head, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_nifti(tmp_path / "t1.nii", head.t1, np.float32)
    write_nifti(tmp_path / "flair.nii", head.flair, np.float32)
    write_nifti(tmp_path / "truth.nii", head.tissue.like(np.uint8([0, 5, 1, 3])[head.tissue.array]))
    (tmp_path / "cases.csv").write_text("T1,Labels\nt1.nii,truth.nii\n")
    return tmp_path


def test_train_classify_and_compare_with_mrbrains_numbering(folder, capsys):
    assert main(["tissue-train", "cases.csv", "-o", "m.npz", "--labels", "mrbrains", "--samples", "6000"]) == 0
    assert main(["tissue", "t1.nii", "--flair", "flair.nii", "--model", "m.npz", "-o", "out", "--no-report"]) == 0
    assert "FLAIR was not used" in capsys.readouterr().err
    assert set(json.loads((folder / "out/report.json").read_text())["volumes_ml"]) == {"csf", "gm", "wm", "tbv", "icv"}

    assert (
        main(["compare", "out/segmentation.seg.nrrd", "truth.nii", "--reference-labels", "mrbrains", "-o", "s.csv"])
        == 0
    )
    scores = list(csv.DictReader((folder / "s.csv").read_text("utf-8-sig").splitlines()))
    assert len(scores) == 5 and all(0.85 < float(row["Dice"]) < 1 for row in scores)
    assert f"{float(scores[1]['Dice']):.3f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("tissue-train cases.csv -o m.npz", "label 5"),
        ("tissue-train cases.csv -o t1.nii", "ends in .npz"),
        ("tissue-train cases.csv -o t1.nii/m.npz", "can't be written"),
        ("tissue t1.nii --model cases.csv -o out", "no TissueSVM model"),
        ("compare t1.nii truth.nii", "t1.nii: No tissue is known"),
        ("compare truth.nii truth.nii -o truth.nii", "ends in .csv"),
    ],
)
def test_what_cannot_be_used_exits_with_2_and_writes_nothing(folder, capsys, command, message):
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == before
