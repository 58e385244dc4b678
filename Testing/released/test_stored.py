"""A model, a result's folder and a half-finished batch of release 1.0.0 open whole."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from NeuroSegLib.cli.main import main
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.scans import read_mask, read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.tissue.method import run_tissue
from NeuroSegLib.tissue.model_file import encode_model, read_model

RESULT = Path("batch/cases/ann/exbrain")


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


def test_the_model_classifies_as_it_did(study):
    result = run_tissue(read_scan("scans/bob.nii.gz"), model=read_model("model.npz"))
    then = read_scan("scans/bob-by-model.nii.gz").array
    assert result.measurements["classifier"] == "model"
    # Not to the voxel, since the model starts from Exbrain's mask and bias field, which may improve.
    assert min(dice(result.labels.array == tissue, then == tissue) for tissue in (2, 3)) > 0.94


def test_the_model_loses_nothing_when_it_is_saved_again(study):
    Path("again.npz").write_bytes(encode_model(read_model("model.npz")))
    with np.load("model.npz") as then, np.load("again.npz") as now:
        for name in set(then.files) - {"neuroseg_tissue_model"}:
            assert np.array_equal(then[name], now[name]), name


def test_every_image_of_the_result_opens_on_the_scans_grid(study):
    report, t1 = report_in(RESULT), read_scan("scans/ann.nii.gz")
    images = {name: read_scan(RESULT / name) for name in report["files"] if name.endswith(".nii.gz")}
    assert len(images) == 8
    assert all(image.grid.matches(t1.grid) for image in images.values())
    labels = images["labels.nii.gz"].array
    assert np.count_nonzero(labels == 3) * t1.grid.voxel_ml == pytest.approx(report["mask_volumes_ml"]["wm"])
    assert np.array_equal(read_mask(f"{RESULT}/labels.nii.gz@2,3").array, images["brain_mask.nii.gz"].array)
    named = read_mask(f"{RESULT}/segmentation.seg.nrrd@Grey matter,White matter")
    assert np.count_nonzero(named.array) == np.count_nonzero(labels > 1)
    total = sum(images[f"probability_{tissue}.nii.gz"].array for tissue in ("csf", "gm", "wm"))
    assert np.allclose(total[labels > 0], 1, atol=0.01)
    assert ExbrainParameters.from_dict(report["parameters"]).to_dict().items() >= report["parameters"].items()


def test_a_new_result_replaces_the_old_with_the_same_files_and_keys(study):
    then = report_in(RESULT)
    (RESULT / "notes.txt").write_text("mine")
    assert main(["exbrain", "scans/ann.nii.gz", "-o", str(RESULT)]) == 0
    now = report_in(RESULT)
    assert set(then["files"]) <= set(now["files"])
    assert (RESULT / "notes.txt").read_text() == "mine"
    for key, value in then.items():
        assert type(now[key]) is type(value), key
        if isinstance(value, dict) and key != "seconds":
            assert value.keys() <= now[key].keys(), key
    assert now["labels"] == then["labels"]


def test_the_batch_resumes(study, capsys):
    then = report_in(RESULT)["volumes_ml"]
    command = ["batch", "cases.csv", "-o", "batch", "-j", "1", "--no-report"]
    assert main(command) == 0
    with Path("batch/volumes.csv").open(encoding="utf-8-sig") as file:
        ann, bob = csv.DictReader(file)
    assert ann.keys() >= {"subject", "status", "exbrain_tbv_ml", "outlier", "warnings", "error"}
    assert [(row["subject"], row["error"]) for row in (ann, bob)] == [("ann", ""), ("bob", "")]
    assert float(ann["exbrain_tbv_ml"]) == pytest.approx(then["tbv"], rel=0.03)
    for folder in Path("batch/cases").glob("*/exbrain"):
        assert all((folder / name).is_file() for name in report_in(folder)["files"])
    assert "bob" in Path("batch/index.html").read_text(encoding="utf-8")

    capsys.readouterr()
    assert main(command) == 0
    assert "2 up to date" in capsys.readouterr().out
