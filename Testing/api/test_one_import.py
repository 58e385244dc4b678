"""`import NeuroSegLib as ns`."""

import ast
import base64
import importlib
import inspect
import io
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import NeuroSegLib as ns
from NeuroSegLib.files.markups import Markup, write_markup

NAMES = [name for name in dir(ns) if not name.startswith("_")]
CHECKOUT = Path(ns.__file__).parents[1]


@pytest.fixture(scope="module")
def coarse():
    return ns.synthetic_head(spacing_mm=3)


@pytest.fixture(scope="module")
def t1_file(coarse, tmp_path_factory):
    path = tmp_path_factory.mktemp("api") / "t1.nii.gz"
    ns.write_volume(coarse.t1, path)
    return path


@pytest.fixture(scope="module")
def tissues(t1_file):
    return ns.run_exbrain(str(t1_file))


@pytest.fixture
def oblique():
    affine = np.array([[0, 0, -3, 10], [0.8, 1.2, 0, -20], [-0.6, 1.6, 0, 30], [0, 0, 0, 1]])
    return ns.Volume(np.arange(720, dtype=np.int16).reshape(8, 9, 10), affine)


def test_the_import_loads_no_heavy_library():
    code = "import sys, NeuroSegLib; assert not {'scipy', 'numpy', 'SimpleITK'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=CHECKOUT)


def test_type_checkers_the_manual_and_help_know_every_name():
    imports = (node for node in ast.walk(ast.parse(inspect.getsource(ns))) if isinstance(node, ast.ImportFrom))
    typed = {alias.asname: node.module for node in imports for alias in node.names if alias.asname}
    assert sorted(typed) == NAMES
    manual = (CHECKOUT / "docs" / "library.md").read_text(encoding="utf-8")
    for name, module in typed.items():
        assert getattr(ns, name) is getattr(importlib.import_module(module), name)
        assert getattr(ns, name).__doc__
        assert f"`{name}`" in manual
    tour = pydoc.render_doc(ns)
    assert len(tour.splitlines()) < 70
    assert all(name in tour for name in NAMES if name.startswith("run_"))


@pytest.mark.parametrize("method", ["exbrain", "regions", "serial", "choroid", "bubble", "skull", "tissue"])
def test_a_method_takes_all_its_public_arguments(method):
    inner = getattr(importlib.import_module(f"NeuroSegLib.{method}.method"), f"run_{method}")
    public = [name for name in inspect.signature(inner).parameters if name != "keep"]
    assert list(inspect.signature(getattr(ns, f"run_{method}")).parameters) == public


@pytest.mark.parametrize("suffix", [".nii.gz", ".nii", ".nrrd", ".mha"])
def test_other_libraries_find_a_written_voxel_where_it_was(oblique, suffix, tmp_path):
    path = tmp_path / "é" / f"volume{suffix}"
    ns.write_volume(oblique, path)
    for image in (sitk.ReadImage(path), ns.to_sitk(oblique)):
        assert image[1, 2, 3] == oblique.array[1, 2, 3]
        assert np.allclose(image.TransformIndexToPhysicalPoint((1, 2, 3)), [-1, 16.8, 32.6], atol=1e-4)
    foreign = [nibabel.load(path)] if "nii" in suffix else []
    for image in (path, sitk.ReadImage(path), ns.to_nibabel(oblique), *foreign):
        volume = ns.as_volume(image)
        assert np.array_equal(volume.array, oblique.array)
        assert volume.grid.matches(oblique.grid)


def test_nibabels_units_and_single_frame_are_understood(oblique):
    image = nibabel.Nifti1Image(oblique.array[..., None], np.diag([1e-3, 1e-3, 1e-3, 1]) @ oblique.affine)
    image.header.set_xyzt_units("meter")
    assert ns.as_volume(image).grid.matches(oblique.grid)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: ns.run_exbrain(v.array), "ndarray is not an image"),
        (lambda v: ns.run_exbrain(nibabel.Nifti1Image(np.zeros((9, 9, 9, 2)), v.affine)), "single grey-scale"),
        (lambda v: ns.run_exbrain(sitk.Image(9, 9, sitk.sitkUInt8)), "single grey-scale"),
        (lambda v: ns.run_exbrain(v, ns.SkullParameters()), "Give ExbrainParameters"),
        (lambda v: ns.run_bubble(v, start=np.zeros((5, 3))), "Start.contour=points"),
        (lambda v: ns.run_training([{"t1": v}]), "t1, labels"),
        (lambda v: ns.write_volume(v, "volume.png"), ".nii.gz"),
    ],
)
def test_a_mistake_is_named(oblique, call, message):
    with pytest.raises(ns.InputError, match=message):
        call(oblique)


def test_a_result_gives_its_images_and_shows_itself(tissues):
    assert np.array_equal(tissues.volume("brain_mask").array, tissues.volume("labels").array > 1)
    with pytest.raises(ns.InputError, match="brain_mask"):
        tissues.volume("brain")
    assert re.search(rf"tbv +{tissues.volumes_ml['tbv']:.2f} ml", str(tissues))
    assert f"Warning: {tissues.warnings[0]}" in str(tissues)
    encoded = re.search(r"base64,([^\"]+)", tissues._repr_html_())[1]
    picture = np.asarray(Image.open(io.BytesIO(base64.b64decode(encoded))), float)
    assert np.mean(np.ptp(picture, axis=2) > 20) > 0.05  # the labels' colours


def test_exbrains_result_serves_its_own_scan_in_any_form_and_no_other(tissues, t1_file):
    few = ns.SkullParameters(triangles=320)
    assert ns.run_skull(nibabel.load(t1_file), few, exbrain=tissues).volumes_ml["brain"] > 1000
    with pytest.raises(ns.InputError, match="another scan"):
        ns.run_skull(ns.synthetic_head(1, 3).t1, few, exbrain=tissues)


def test_markups_and_masks_may_be_paths(tissues, coarse, t1_file, tmp_path):
    contour, curve, points = (tmp_path / f"{name}.mrk.json" for name in ("contour", "curve", "points"))
    write_markup(contour, Markup("ClosedCurve", coarse.contour("left")))
    write_markup(curve, Markup("Curve", coarse.curve("left")))
    ns.write_volume(coarse.tissue, tmp_path / "tissue.nrrd")
    from_files = ns.run_bubble(t1_file, left=(contour, curve), tissue=f"{tmp_path}/tissue.nrrd@2")
    start = ns.Start(contour=coarse.contour("left"), curve=coarse.curve("left"))
    grey = coarse.tissue.like(coarse.tissue.array == 2)
    assert from_files.volumes_ml == pytest.approx(ns.run_bubble(coarse.t1, left=start, tissue=grey).volumes_ml)

    write_markup(points, Markup("Fiducial", np.array([[0, -26, 0], [0, 1, 0], [0, -9, 50]]), ("PC", "AC", "midline")))
    assert ns.run_choroid(t1_file, landmarks=points, exbrain=tissues).landmarks["AC"].tolist() == [0, 1, 0]


def test_a_model_is_trained_saved_and_applied_by_paths(tissues, coarse, t1_file, tmp_path):
    swapped = ns.to_sitk(coarse.tissue.like(np.array([0, 3, 2, 1], np.uint8)[coarse.tissue.array]))
    cases = [{"t1": t1_file, "labels": swapped}]
    training = ns.run_training(cases, ns.TissueParameters(samples=3000), mapping="3=csf, 2=gm, 1=wm")
    ns.write_model(training.model, tmp_path / "model.npz")
    result = ns.run_tissue(t1_file, model=tmp_path / "model.npz", exbrain=tissues)
    scores = ns.compare(result.labels, ns.to_nibabel(coarse.tissue))
    assert all(row[scores.columns.index("Dice")] > 0.7 for row in scores.rows)
