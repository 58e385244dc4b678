"""The regions of the synthetic head, whose anatomy is known."""

import json

import numpy as np
import pytest

import NeuroSegLib as ns
from NeuroSegLib.cli.main import main
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.regions import method
from NeuroSegLib.regions.checks import check_regions, doubtful_regions
from NeuroSegLib.regions.labels import LABELS, both_sides

LEFT, RIGHT = (2, 3, 4, 7, 8, 17), (41, 42, 43, 46, 47, 53)
CEREBRUM = (
    Structure.CORTEX,
    Structure.DEEP_GREY,
    Structure.WHITE_MATTER,
    Structure.CORPUS_CALLOSUM,
    Structure.AMYGDALA,
)
TRUTH = {  # labels, what they are in the synthetic head, and the least Dice
    "cerebrum": ((2, 3, 41, 42), CEREBRUM, 0.95),
    "cerebellum": ((7, 8, 46, 47), (Structure.CEREBELLAR_CORTEX, Structure.CEREBELLAR_WHITE), 0.93),
    "brainstem": ((16,), (Structure.BRAINSTEM,), 0.8),
    "ventricles": ((4, 43, 14, 15), (Structure.VENTRICLE, Structure.CHOROID_PLEXUS), 0.85),
    "left hippocampus": ((17,), (Structure.LEFT_HIPPOCAMPUS,), 0.6),
    "right hippocampus": ((53,), (Structure.RIGHT_HIPPOCAMPUS,), 0.6),
}


@pytest.fixture(scope="module")
def tissues(head):
    return ns.run_exbrain(head.t1)


@pytest.fixture(scope="module")
def result(head, tissues):
    return ns.run_regions(head.t1, exbrain=tissues)


def dice(result, head, name):
    labels, structures, _ = TRUTH[name]
    ours, true = np.isin(result.labels.array, labels), head.mask(*structures).array > 0
    return 2 * (ours & true).sum() / (ours.sum() + true.sum())


@pytest.mark.parametrize("name", TRUTH)
def test_a_region_is_where_the_anatomy_is(head, result, name):
    assert dice(result, head, name) > TRUTH[name][2]


def test_left_and_right_have_freesurfers_numbers_and_equal_halves(result):
    x = result.labels.grid.coordinate(0)
    for left, right in zip(LEFT, RIGHT, strict=True):
        assert x[result.labels.array == left].mean() < -8 < 8 < x[result.labels.array == right].mean()
    assert abs(result.measurements["asymmetry"]["cerebral_gm"]) < 0.02
    assert {segment.label for segment in result.segments} == set(np.unique(result.labels.array)) - {0}
    assert result.measurements["doubtful_regions"] == []


def test_the_regions_add_up_to_exbrains_totals(tissues, result):
    table, totals = result.tables["volumes"], tissues.volumes_ml
    columns = dict(zip(table.columns, zip(*table.rows[:-1], strict=True), strict=True))
    for column, key in {"Volume": "icv", "CSF": "csf", "Grey matter": "gm", "White matter": "wm"}.items():
        assert sum(columns[f"{column} (ml)"]) == pytest.approx(totals[key], abs=0.01)
        assert min(columns[f"{column} (ml)"]) >= 0
    assert np.array_equal(result.labels.array > 0, tissues.labels.array > 0)
    for key in LABELS.keys() - {"other_csf"}:  # The CSF of narrow sulci fills no voxel.
        counted = np.count_nonzero(result.labels.array == LABELS[key]) * result.labels.grid.voxel_ml
        whole_voxels = "hippocampus" in key or "ventricle" in key
        assert result.volumes_ml[key] == pytest.approx(counted, rel=1e-4 if whole_voxels else 0.25), key


def test_a_turned_head_with_atrophy_has_the_true_growth_of_its_ventricles(head, result):
    older = ns.synthetic_head(spacing_mm=2, atrophy_mm=1, rotation_degrees=(12, -8, 10))
    later = ns.run_regions(older.t1)
    for name in ("cerebrum", "cerebellum", "ventricles"):
        assert dice(later, older, name) > TRUTH[name][2] - 0.03, name
    true = [h.mask(*TRUTH["ventricles"][1]).array.sum() * h.grid.voxel_ml for h in (head, older)]
    measured = [sum(ml for key, ml in r.volumes_ml.items() if "ventricle" in key) for r in (result, later)]
    assert np.diff(measured) == pytest.approx(np.diff(true), rel=0.3)


def test_a_stripped_brain_in_another_voxel_order_gives_the_same_regions(head, result):
    flip = np.array([[0, 0, -1, head.grid.shape[0] - 1], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
    stripped = ns.run_regions(ns.Volume((head.t1.array * head.intracranial.array)[::-1].T, head.t1.affine @ flip))
    brain = ~np.isin(result.labels.array, (0, 24))
    assert (stripped.labels.array.T[::-1] == result.labels.array)[brain].mean() > 0.95


def test_the_command_takes_landmarks_and_an_edited_brain_mask(head, result, tmp_path):
    x, y, z = (head.grid.coordinate(axis) for axis in range(3))
    removed = (head.brain.array > 0) & (x < 0) & (y > 25) & (z > 0)
    ns.write_volume(head.t1, tmp_path / "t1.nii")
    ns.write_volume(head.brain.like(head.brain.array * ~removed), tmp_path / "brain.nii")
    points = [{"label": name, "position": point.tolist()} for name, point in head.landmarks.items()]
    markup = {"markups": [{"type": "Fiducial", "coordinateSystem": "RAS", "controlPoints": points}]}
    (tmp_path / "acpc.mrk.json").write_text(json.dumps(markup))
    flags = ["--brain", tmp_path / "brain.nii", "--landmarks", tmp_path / "acpc.mrk.json", "--no-report"]
    assert main([str(word) for word in ("regions", tmp_path / "t1.nii", "-o", tmp_path / "out", *flags)]) == 0

    report = json.loads((tmp_path / "out" / "report.json").read_text(encoding="utf-8"))
    assert not report["landmarks_estimated"]
    assert report["landmarks_ras_mm"]["PC"] == pytest.approx(head.landmarks["PC"])
    left, right = (sum(report["volumes_ml"][f"{s}_cerebral_{t}"] for t in ("gm", "wm")) for s in ("left", "right"))
    assert right - left == pytest.approx(removed.sum() * head.grid.voxel_ml, rel=0.2)
    assert report["asymmetry"]["cerebral_gm"] > 0.03
    assert any("hemispheres are unusually unequal" in warning for warning in report["warnings"])
    assert "left_cerebral_gm" in report["doubtful_regions"]


def test_the_views_pass_through_the_ventricles_and_both_hippocampi(result):
    def shown(view):
        index = np.rint(result.labels.grid.to_index(view.position)).astype(int)
        return set(result.labels.array[tuple(slice(i - 2, i + 3) for i in index)].ravel())

    assert {43, 15, 17, 53} <= set().union(*map(shown, result.views))


def test_a_head_that_faces_backward_has_every_region_in_doubt(head):
    backward = ns.run_regions(moved(head.t1, np.diag([-1.0, -1, 1, 1])))
    assert backward.measurements["doubtful_regions"] == list(LABELS)


@pytest.mark.parametrize(
    ("changes", "words", "regions"),
    [
        ({"brainstem": 0.3}, "volume of the brainstem", ["brainstem"]),
        (
            dict.fromkeys(both_sides("lateral_ventricle"), 9),
            "lateral ventricles is",
            list(both_sides("lateral_ventricle")),
        ),
        ({"left_hippocampus": 0.6}, "hippocampi are unusually unequal", list(both_sides("hippocampus"))),
    ],
)
def test_an_unusual_region_is_named_and_located(result, changes, words, regions):
    volumes = {key: ml * changes.get(key, 1) for key, ml in result.volumes_ml.items()}
    (finding,) = check_regions(result.labels, volumes)
    assert words in finding.warning
    assert doubtful_regions([finding], 0) == regions
    assert abs(transform_points(result.transforms["acpc"], finding.warning.position)[0]) < 5


def test_thick_slices_put_the_small_regions_in_doubt(result):
    thick = ns.Volume(result.labels.array, result.labels.affine @ np.diag([1, 1, 2, 1]))
    doubtful = doubtful_regions(check_regions(thick, result.volumes_ml), 0)
    assert {"left_hippocampus", "third_ventricle"} <= set(doubtful)
    assert "left_lateral_ventricle" not in doubtful


def test_the_other_regions_survive_when_the_hippocampi_cannot_be_grown(head, tissues, result, monkeypatch):
    def refuse(*_, **__):
        raise ns.InputError("No grey matter lies in the contour.", "Move it.")

    monkeypatch.setattr(method, "run_bubble", refuse)
    without = ns.run_regions(head.t1, exbrain=tissues)
    assert without.measurements["doubtful_regions"] == list(both_sides("hippocampus"))
    assert without.measurements["asymmetry"]["hippocampus"] is None
    assert without.volumes_ml["brainstem"] == pytest.approx(result.volumes_ml["brainstem"])


def test_inputs_that_contradict_each_other_are_refused(head, tissues):
    with pytest.raises(ns.InputError, match="a mask and an Exbrain result"):
        ns.run_regions(head.t1, exbrain=tissues, brain=head.brain)
    with pytest.raises(ns.InputError, match="another scan"):
        ns.run_regions(head.flair, exbrain=tissues)
    with pytest.raises(ns.InputError, match="not deep inside"):
        ns.run_regions(head.t1, exbrain=tissues, landmarks={k: p + 200 for k, p in head.landmarks.items()})
