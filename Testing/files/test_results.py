"""A result's files are what Slicer reads, and a run that fails leaves the last one's alone."""

import csv
import errno
import json
import re
from dataclasses import replace

import nibabel
import numpy as np
import pytest
import slicer
import vtk

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Image, LocatedWarning, Plot, Result, Series, Surface, Table, View
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.report.plots import plot_section
from NeuroSegLib.files.report.slices import signed_overlay
from NeuroSegLib.files.results import write_result
from NeuroSegLib.files.scans import read_scan, read_segments
from Testing.files.in_slicer import load, load_volume

TURN = np.array([[0, -1, 0, 5], [1, 0, 0, -7], [0, 0, 1.1, 9], [0, 0, 0, 1.0]])
CORNERS = np.array([[10, 0, 0], [0, 20, 0], [0, 0, 30], [0, 0, 0.0]])
FACES = np.array([[0, 1, 2], [3, 1, 0], [3, 2, 1], [3, 0, 2]])


@pytest.fixture
def result(oblique):
    values = oblique.array.astype(np.float32)
    return Result(
        method="example",
        title="An <example>",
        labels=oblique.like(np.ascontiguousarray(oblique.array % 4, np.uint8)),
        segments=TISSUE_SEGMENTS,
        volumes_ml={"tbv": np.float32(1234.5)},
        parameters=ExbrainParameters(),
        warnings=("<script>alert(1)</script>",),
        measurements={"fit": {"means": np.array([1.0, np.nan])}},
        images={
            "chance": Image("Chance", "probability", lambda: oblique.like(values / 120)),
            "signed": Image("Signed", "intensity", lambda: oblique.like((values - 60) * 1e-4)),
        },
        tables={"rows": Table("Rows", ("Name", "Value"), [("=1+1", -0.5), ("Zoë, é", None)])},
        plots={"line": Plot("Line", "$x", "y", [Series("a$^$", np.arange(3), np.arange(3), (1, 1, 1))])},
        surfaces={"skin": Surface("Skin", CORNERS, FACES, (1, 0, 0), {"Thickness": np.arange(4.0)})},
        landmarks={"AC": np.array([1.0, 2, 3])},
        transforms={"turn": TURN},
    )


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_slicer_reads_the_labels_and_the_named_segments_in_place(result, tmp_path):
    write_result(result, tmp_path)
    for read in (load_volume(tmp_path / "labels.nii.gz"), read_scan(tmp_path / "segmentation.seg.nrrd")):
        assert read.grid.matches(result.labels.grid)
        assert np.array_equal(read.array, result.labels.array)
    node, _scene = load(tmp_path / "segmentation.seg.nrrd", "vtkMRMLSegmentationNode", "vtkMRMLSegmentationStorageNode")
    grey = node.GetSegmentation().GetNthSegment(1)
    assert (grey.GetName(), grey.GetLabelValue()) == ("Grey matter", 2)
    assert grey.GetColor() == pytest.approx(TISSUE_SEGMENTS[1].color)
    assert grey.GetTerminology() == TISSUE_SEGMENTS[1].terminology
    assert read_segments(tmp_path / "segmentation.seg.nrrd")[1] == {1: "CSF", 2: "Grey matter", 3: "White matter"}


def test_slicer_reads_the_transform_and_landmarks_as_they_were_given(result, tmp_path):
    write_result(result, tmp_path)
    transform, _scene = load(tmp_path / "turn.tfm", "vtkMRMLLinearTransformNode", "vtkMRMLTransformStorageNode")
    matrix = vtk.vtkMatrix4x4()
    transform.GetMatrixTransformToParent(matrix)
    assert np.allclose(slicer.util.arrayFromVTKMatrix(matrix), TURN)
    points, _scene = load(
        tmp_path / "landmarks.mrk.json", "vtkMRMLMarkupsFiducialNode", "vtkMRMLMarkupsJsonStorageNode"
    )
    assert (points.GetNthControlPointLabel(0), list(points.GetNthControlPointPosition(0))) == ("AC", [1, 2, 3])


@pytest.mark.parametrize(("key", "stored", "error"), [("chance", "u1", 0.5 / 255), ("signed", "i2", 1e-7)])
def test_images_are_stored_compactly_and_read_back_in_their_own_units(result, tmp_path, key, stored, error):
    write_result(result, tmp_path)
    path = tmp_path / f"{key}.nii.gz"
    assert nibabel.load(path).get_data_dtype() == stored
    for read in (nibabel.load(path).get_fdata(), load_volume(path).array):
        assert np.abs(read - result.images[key].make().array).max() <= 1.01 * error


def test_the_report_is_strict_json_that_lists_every_file(result, tmp_path):
    write_result(result, tmp_path, seconds=lambda: {"Fitting": 1.5})
    report = json.loads((tmp_path / "report.json").read_text(), parse_constant=pytest.fail)
    assert (report["format_version"], report["volumes_ml"], report["seconds"]) == (1, {"tbv": 1234.5}, {"Fitting": 1.5})
    assert (report["fit"], report["parameters"]) == ({"means": [1, None]}, result.parameters.to_dict())
    assert sorted(report["files"]) == sorted(contents(tmp_path))


def test_a_table_keeps_numbers_as_numbers_and_runs_no_formula(result, tmp_path):
    write_result(result, tmp_path)
    rows = list(csv.reader((tmp_path / "rows.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["Name", "Value"], ["'=1+1", "-0.5"], ["Zoë, é", ""]]


def test_the_page_names_its_case_starts_with_the_verdict_and_ends_with_the_methods(result, oblique, tmp_path):
    quality = {"verdict": "Use with care.", "contrast_to_noise": 4.25, "fit": None}
    parameters = ExbrainParameters(disconnection_mm=4)
    result = replace(result, method="exbrain", scan=oblique, parameters=parameters, measurements={"quality": quality})
    write_result(result, tmp_path, inputs={"t1": tmp_path / "ann" / "t1.nii.gz"})
    page = (tmp_path / "report.html").read_text("utf-8")
    parts = ["<title>An &lt;example&gt;: ann/t1<", "Use with care.", "<b>4.25</b>", ">Warnings<", ">Parameters<"]
    places = [page.index(part) for part in (*parts, "except for disconnection radius: 4 mm.", "Lemieux L, Hammers A")]
    assert places == sorted(places)
    assert "contrast_to_noise" not in page and "Ashton" not in page
    write_result(result, tmp_path, report=False)
    assert not (tmp_path / "report.html").exists()


def test_a_view_and_a_located_warning_show_their_own_slices(result, oblique, tmp_path):
    place = tuple(oblique.grid.to_world((5, 4, 3)))
    views = (View("Edge", place, ("coronal",), 10, "signed"),)
    write_result(replace(result, views=views, warnings=("Plain.", LocatedWarning("A void.", place))), tmp_path, oblique)
    page, report = (tmp_path / "report.html").read_text("utf-8"), json.loads((tmp_path / "report.json").read_text())
    captions = [f"{axis} {round(mm)} mm" for axis, mm in zip("RAS", place, strict=True)]
    assert re.findall("<figcaption>(.*?)<", page)[:4] == [*captions[::-1], captions[1]]
    assert "Signed: \u22121" in page
    assert report["warnings"] == ["Plain.", "A void."]
    assert report["warning_places"] == [{"warning": "A void.", "position_ras_mm": list(place)}]


def test_a_signed_map_is_blue_below_zero_red_above_and_clear_at_zero(oblique):
    values = np.zeros(oblique.array.shape, np.float32)
    values[0], values[2] = -0.5, 0.5
    below, zero, above = signed_overlay(oblique.like(values), 1)(
        oblique.grid.to_world([[(n, 1, 1) for n in range(3)]])
    )[0]
    assert (below[:3].argmax(), above[:3].argmax(), below[3], zero[3]) == (2, 0, 255, 0)


def test_a_plot_puts_its_points_on_its_axes():
    svg = plot_section(Plot("P", "x", "y", [Series("s", np.array([0, 10, 20]), np.array([3, np.nan, 5]), (0, 0, 0))]))
    left, right = (re.search(rf'x="([\d.]+)" y="\d+">{tick}<', svg)[1] for tick in (0, 20))
    low, high = (re.search(rf'y="([\d.]+)" dy="4" class="left">{tick}<', svg)[1] for tick in (3, 5))
    assert f'd="M{left} {low}h0M{right} {high}h0"' in svg
    assert float(left) < float(right) and float(high) < float(low)


def test_the_page_is_self_contained_and_escapes_its_text(result, oblique, tmp_path):
    write_result(result, tmp_path, oblique.like(np.where(oblique.array > 9, oblique.array, np.nan)))
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in page
    for text in ("An &lt;example&gt;", "&lt;script&gt;", "1234.5", "Sagittal slice", "Skin", "Disconnection radius"):
        assert text in page
    assert set(re.findall(r'(?:src|href)="([^;"]*)', page)) == {f"data:image/{k}" for k in ("jpeg", "png")}


def test_a_rerun_removes_the_last_runs_files_and_no_others(result, oblique, tmp_path):
    write_result(result, tmp_path, oblique)
    (tmp_path / "notes.txt").write_text("mine")
    write_result(replace(result, images={}, tables={}, surfaces={}, landmarks={}, transforms={}), tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"labels.nii.gz", "segmentation.seg.nrrd", "report.json", "notes.txt"}


def test_an_edited_report_deletes_nothing_outside_its_folder(result, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "keep").touch()
    (tmp_path / "out" / "report.json").write_text(json.dumps({"files": ["../keep", str(tmp_path / "keep")]}))
    write_result(result, tmp_path / "out")
    assert (tmp_path / "keep").exists()


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(errno.ENOSPC, "No space left"), InputError), (MemoryError(), MemoryError)]
)
def test_a_run_that_fails_while_writing_changes_nothing(result, tmp_path, fault, raised):
    def fail():
        raise fault

    write_result(result, tmp_path / "earlier")
    before = contents(tmp_path)
    for folder in ("earlier", "new"):
        with pytest.raises(raised):
            write_result(replace(result, title="Other", images={"a": Image("A", "mask", fail)}), tmp_path / folder)
    assert contents(tmp_path) == before
    assert not (tmp_path / "new").exists()


def test_a_folder_in_a_files_place_is_noticed_before_anything_is_replaced(result, tmp_path):
    write_result(replace(result, transforms={}), tmp_path)
    (tmp_path / "turn.tfm").mkdir()
    before = contents(tmp_path)
    with pytest.raises(InputError, match="is a folder"):
        write_result(result, tmp_path)
    assert contents(tmp_path) == before


def test_an_input_is_never_replaced(result, tmp_path):
    (tmp_path / "labels.nii.gz").write_text("edited by hand")
    with pytest.raises(InputError, match="would replace the input"):
        write_result(result, tmp_path, inputs={"brain": tmp_path / "labels.nii.gz@2,3"})
    assert contents(tmp_path) == {"labels.nii.gz": b"edited by hand"}
