"""Programs written against the manual of release 1.0.0: its import paths, arguments and keys."""

import importlib
import inspect
import json

import numpy as np
import pytest

from NeuroSegLib.bubble.method import run_bubble
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.choroid.method import run_choroid
from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.exbrain.parameters import ExbrainParameters, SerialParameters
from NeuroSegLib.exbrain.serial import run_serial
from NeuroSegLib.files.markups import read_markup
from NeuroSegLib.files.results import write_result
from NeuroSegLib.files.scans import read_mask, read_scan
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.tissue.evaluation import compare
from NeuroSegLib.tissue.examples import LabelledScan
from NeuroSegLib.tissue.method import run_tissue
from NeuroSegLib.tissue.model_file import encode_model, read_model
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.training import run_training

VOLUMES = {"csf", "gm", "wm", "tbv", "icv"}
PROBABILITIES = {"probability_csf", "probability_gm", "probability_wm"}
# The arguments that may be given by position, and then those that need their names.
SIGNATURES = {
    run_exbrain: ("t1 parameters", "brain intracranial progress"),
    run_serial: ("baseline repeat parameters", "progress"),
    run_choroid: ("t1 parameters", "landmarks intracranial exbrain progress"),
    run_bubble: ("t1 parameters", "start left right tissue icv_ml progress"),
    run_skull: ("t1 parameters", "brain intracranial exbrain progress"),
    run_tissue: ("t1 parameters", "ir flair intracranial model strokes exbrain progress"),
    run_training: ("scans parameters", "leave_one_out progress"),
    compare: ("labels reference progress", ""),
    write_result: ("result folder scan", "inputs seconds"),
    read_scan: ("path", ""),
    read_mask: ("path", ""),
    read_markup: ("path", ""),
    read_model: ("path", ""),
    encode_model: ("model", ""),
    Volume: ("array affine", ""),
    Start: ("", "contour closed curve seeds radii_mm"),
    LabelledScan: ("name loaders", ""),
    synthetic_head: (
        "seed spacing_mm",
        "noise noise_seed shading shading_direction partial_volume rotation_degrees shift_mm atrophy_mm",
    ),
}


@pytest.fixture(scope="module")
def tissues(coarse_head):
    return run_exbrain(coarse_head.t1, ExbrainParameters(correct_shading=True, disconnection_mm=2.5))


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_the_arguments_keep_their_names_and_order(function):
    positional, named = (names.split() for names in SIGNATURES[function])
    signature = inspect.signature(function)
    bound = signature.bind(*positional, **{name: name for name in named})
    assert all(name == value for name, value in bound.arguments.items())


def test_exbrain(tissues, coarse_head):
    assert isinstance(tissues, Result)
    assert tissues.volumes_ml.keys() >= VOLUMES
    assert tissues.volumes_ml["tbv"] == pytest.approx(coarse_head.volumes_ml["tbv"], rel=0.05)
    assert all(isinstance(warning, str) for warning in tissues.warnings)
    assert tissues.images["brain_mask"].make().array.sum() == np.count_nonzero(tissues.labels.array > 1)
    assert tissues.images.keys() >= {"intracranial_mask", "t1_corrected", "t1_stripped", *PROBABILITIES}
    model = {"means", "sds", "thresholds", "class_weights", "fit_correlation"}
    assert tissues.measurements.keys() >= {"mask_volumes_ml", "already_stripped", *model}
    assert "volumes" in tissues.tables
    assert "histogram" in tissues.plots
    assert tissues.parameters.disconnection_mm == 2.5


def test_serial(coarse_head):
    repeat = synthetic_head(spacing_mm=3, noise_seed=1, atrophy_mm=0.5).t1
    result = run_serial(coarse_head.t1, repeat, SerialParameters(variant="matched", disconnection_mm=2.5))
    for key in ("baseline", "repeat", "change_ml", "change_percent"):
        assert result.measurements[key].keys() >= VOLUMES
    assert result.measurements["change_percent"]["tbv"] < -1
    assert result.measurements.keys() >= {"intensity_ratio", "scales", "likeness"}
    assert result.images.keys() >= {"repeat_labels", "repeat_registered", "difference"}
    assert result.transforms["repeat_to_baseline"].shape == (4, 4)


def test_choroid(tissues, coarse_head):
    result = run_choroid(coarse_head.t1, ChoroidParameters(locality="slice"), exbrain=tissues)
    assert result.volumes_ml["left"] + result.volumes_ml["right"] == pytest.approx(result.volumes_ml["total"])
    assert result.measurements.keys() >= {
        *("outline_volumes_ml", "threshold", "intensities", "peaks_found"),
        *("fallback_half_slices", "landmarks_ras_mm", "landmarks_estimated"),
    }
    assert result.landmarks.keys() == {"AC", "PC", "midline"}
    assert "acpc" in result.transforms
    assert "thresholds" in result.tables
    assert "threshold_relative" in result.images


def test_bubble(head):
    left, right = (Start(contour=head.contour(side), curve=head.curve(side)) for side in ("left", "right"))
    result = run_bubble(head.t1, BubbleParameters(resistance="hard"), left=left, right=right, icv_ml=1500)
    assert all(1.5 < result.volumes_ml[side] < 6 for side in ("left", "right"))
    assert result.measurements.keys() >= {"asymmetry", "percent_of_icv", "icv_ml", "prior_ml"}
    assert "prior" in result.images


def test_skull_and_its_folder(tissues, coarse_head, tmp_path):
    layers = run_skull(coarse_head.t1, SkullParameters(triangles=320), exbrain=tissues)
    assert set(np.unique(layers.labels.array)) == {0, 1, 2, 3, 4}
    assert layers.measurements.keys() >= {"thickness_mm", "least_distance_mm", "self_check_passed"}
    write_result(layers, str(tmp_path), coarse_head.t1)
    for key in ("outer_skin", "outer_skull", "inner_skull", "brain"):
        assert len(layers.surfaces[key].triangles) == 320
        assert all((tmp_path / name).is_file() for name in (f"{key}.stl", f"{key}.ply", f"bem/{key}.surf"))
    assert all((tmp_path / name).is_file() for name in ("report.html", "layers.csv"))
    assert np.array_equal(read_scan(tmp_path / "labels.nii.gz").array, layers.labels.array)
    assert read_mask(f"{tmp_path}/labels.nii.gz@4").array.sum() == np.count_nonzero(layers.labels.array == 4)


def test_training_classifying_and_comparing(tissues, coarse_head, tmp_path):
    scan = LabelledScan.of_volumes("one", {"t1": coarse_head.t1, "labels": coarse_head.tissue})
    training = run_training([scan], TissueParameters(samples=3000))
    assert not training.scores
    assert all(isinstance(warning, str) for warning in training.warnings)
    (tmp_path / "model.npz").write_bytes(encode_model(training.model))
    result = run_tissue(coarse_head.t1, model=read_model(tmp_path / "model.npz"), exbrain=tissues)
    assert encode_model(result.model)
    assert result.volumes_ml.keys() >= VOLUMES
    assert result.images.keys() >= PROBABILITIES
    assert (result.measurements["classifier"], list(result.measurements["sequences"])) == ("model", ["t1"])
    table = compare(result.labels, coarse_head.tissue)
    assert len(table.rows) == 5
    assert all(row[table.columns.index("Dice")] > 0.7 for row in table.rows)


def test_errors(coarse_head):
    def cancel(stage, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        run_exbrain(coarse_head.t1, progress=cancel)
    with pytest.raises(InputError) as refusal:
        run_exbrain(Volume(np.zeros((90, 90, 90)), np.diag([2.0, 2, 2, 1])))
    assert str(refusal.value) == f"{refusal.value.cause} {refusal.value.remedy}"


def test_markups(tmp_path):
    points = [{"label": "AC", "position": [1, 2, 3]}]
    content = {"markups": [{"type": "Fiducial", "coordinateSystem": "LPS", "controlPoints": points}]}
    (tmp_path / "points.mrk.json").write_text(json.dumps(content))
    markup = read_markup(tmp_path / "points.mrk.json")
    assert (markup.points.tolist(), markup.labels) == ([[-1, -2, 3]], ("AC",))


def test_the_synthetic_heads_sequences_share_a_grid(coarse_head):
    assert coarse_head.ir.array.shape == coarse_head.flair.array.shape == coarse_head.tissue.array.shape


def test_the_helpers_for_slicers_console():
    importlib.import_module("Testing.host.desktop").start()
    from NeuroSegLib.scene.markups import add_markup
    from NeuroSegLib.scene.sample import small_head

    points = small_head().contour("left")
    node = add_markup("vtkMRMLMarkupsClosedCurveNode", "Contour", points)
    assert node.GetNumberOfControlPoints() == len(points)
    node.GetScene().RemoveNode(node)
