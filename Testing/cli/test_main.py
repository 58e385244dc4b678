"""What all commands have in common."""

import json
import os
import subprocess
import sys

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from NeuroSegLib.cli.arguments import parameters_from
from NeuroSegLib.cli.main import build_parser
from NeuroSegLib.cohort.batch import run_batch
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from Testing.files.dicom_files import PATIENT, write_series

COMMANDS = [
    "exbrain",
    "serial",
    "regions",
    "choroid",
    "bubble",
    "skull",
    "tissue",
    "tissue-train",
    "compare",
    "batch",
    "demo",
]


def test_help_imports_no_numerical_library():
    code = "import sys; from NeuroSegLib.cli.main import build_parser; build_parser(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "NeuroSegLib.cli.commands.batch" in modules
    assert not {"numpy", "scipy", "SimpleITK", "matplotlib", "sklearn"} & set(modules)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_describes_itself(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        build_parser().parse_args([command, "--help"])
    assert f"usage: neuroseg {command}" in capsys.readouterr().out


def test_flags_are_made_from_the_parameters():
    options = build_parser().parse_args(["exbrain", "a", "-o", "b", "--no-correct-shading", "--disconnection-mm", "4"])
    assert parameters_from(options, ExbrainParameters) == ExbrainParameters(correct_shading=False, disconnection_mm=4)


def test_exbrain_on_dicom_writes_its_results_and_nothing_about_the_patient(neuroseg, coarse, tbv, tmp_path):
    write_series(coarse, tmp_path / "dicom")
    code, out, _ = neuroseg("exbrain", tmp_path / "dicom", "-o", tmp_path / "out")
    report = json.loads((tmp_path / "out" / "report.json").read_text())
    assert code == 0
    assert report["volumes_ml"]["tbv"] == pytest.approx(tbv, rel=0.01)  # DICOM rounds the intensities
    assert f"{report['volumes_ml']['tbv']:.2f} ml" in out
    assert str(tmp_path / "out" / "report.html") in out
    assert {"Reading", "Writing"} < set(report["seconds"])
    assert read_scan(tmp_path / "out" / "labels.nii.gz").grid.matches(coarse.grid)
    written = out.encode() + b"".join(path.read_bytes() for path in (tmp_path / "out").iterdir())
    assert not [value for value in PATIENT.values() if value.encode() in written]


@pytest.mark.skipif(not np.__file__.isascii(), reason="in that locale Python can't load numpy from this folder")
def test_an_ascii_locale_takes_any_path_and_warnings_reach_stderr(coarse, tmp_path):
    folder = tmp_path / "Étude 3 脳"
    folder.mkdir()
    image = nibabel.Nifti1Image(coarse.array, coarse.affine)
    image.header.set_qform(coarse.affine + np.outer([1, 0, 0, 0], [0, 0, 0, 30]), 1)
    image.to_filename(folder / "tête.nii")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    words = [sys.executable, "-m", "NeuroSegLib.cli", "exbrain", folder / "tête.nii", "-o", folder, "--no-report"]
    done = subprocess.run(words, env=ascii_only, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "neuroseg: warning: The qform and sform" in done.stderr
    assert "qform and sform" in json.loads((folder / "report.json").read_text())["warnings"][0]
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize(
    ("words", "cause", "remedy"),
    [([], "a.nii does not exist.", "Check the path."), (["--disconnection-mm", "99"], "is 99.", "Give a value from")],
)
def test_unusable_input_exits_with_2_and_writes_nothing(neuroseg, tmp_path, words, cause, remedy):
    code, out, err = neuroseg("exbrain", tmp_path / "a.nii", "-o", tmp_path / "out", *words)
    assert (code, out) == (2, "")
    assert f"{cause}\n{remedy}" in err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["exbrain", "batch"])
@pytest.mark.parametrize("output", ["file", "file/below"])
def test_an_unwritable_output_is_reported_before_the_scan_is_read(neuroseg, tmp_path, command, output):
    (tmp_path / "file").touch()
    code, _, err = neuroseg(command, tmp_path / "absent.nii", "-o", tmp_path / output)
    assert code == 2
    assert "can't be written" in err


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        RuntimeError("ITK ERROR: Failed to allocate memory for image."),
        RuntimeError("can't start new thread"),
    ],
)
def test_running_out_of_memory_gives_the_cause_and_the_remedy(neuroseg, t1_file, tmp_path, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("NeuroSegLib.exbrain.method.run_exbrain", fail)
    code, _, err = neuroseg("exbrain", t1_file, "-o", tmp_path / "one")
    assert (code, "Memory ran out.\nClose other programs" in err) == (2, True)
    assert "Memory ran out" in run_batch(t1_file, tmp_path / "all").cases[0].errors[0]
    sitk.WriteImage(sitk.ReadImage(t1_file), tmp_path / "a.mha")
    monkeypatch.setattr("SimpleITK.ImageFileReader.Execute", fail)
    assert "Memory ran out" in neuroseg("exbrain", tmp_path / "a.mha", "-o", tmp_path / "one")[2]


def test_a_mask_among_the_last_results_is_refused_before_work(neuroseg, coarse, tmp_path):
    write_nifti(tmp_path / "brain_mask.nii.gz", coarse.like(coarse.array > 500))
    (tmp_path / "report.json").write_text('{"files": ["brain_mask.nii.gz"]}')
    code, _, err = neuroseg("exbrain", "absent.nii", "--brain", tmp_path / "brain_mask.nii.gz", "-o", tmp_path)
    assert code == 2
    assert "would replace the input" in err
