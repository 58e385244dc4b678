"""The same head gives the same volumes, and a known difference is recovered."""

import numpy as np
import pytest

from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure
from Testing.benchmark import alterations

# By name: how the scan is altered, and the most that the total and the tissue volumes may then move.
ALTERED = {
    "tilted": (lambda t1, inside: alterations.tilted(t1, 20), 0.004, 0.01),
    "noisier": (lambda t1, inside: alterations.noisier(t1, inside, 0.04), 0.006, 0.01),
    "shaded": (lambda t1, inside: alterations.shaded(t1, 0.3), 0.004, 0.01),
    "2 mm": (lambda t1, inside: alterations.coarser(t1, 2), 0.015, 0.03),
    "dropout": (alterations.with_dropout, 0.015, 0.03),
}


@pytest.fixture(scope="module", params=["synthetic", "real"])
def scan(request):
    """A T1 of about 1 mm, its intracranial mask and its result."""
    if request.param == "real":
        folder = request.getfixturevalue("data") / "heads" / "ecog"
        t1, inside = (read_scan(folder / f"{name}.nii.gz") for name in ("t1", "intracranial"))
    else:
        head = synthetic_head(spacing_mm=1.3)
        t1, inside = head.t1, head.intracranial
    return t1, inside, run_exbrain(t1)


@pytest.fixture(scope="module")
def result(head):
    return run_exbrain(head.t1)


@pytest.mark.parametrize("name", ALTERED)
def test_another_visit_or_protocol_gives_the_same_volumes(scan, name):
    (t1, inside, clean), (alter, total, tissue) = scan, ALTERED[name]
    volumes = run_exbrain(alter(t1, inside)).volumes_ml
    for key, bound in {"icv": total, "tbv": total, "gm": tissue, "wm": tissue}.items():
        assert volumes[key] == pytest.approx(clean.volumes_ml[key], rel=bound), key


def test_atrophy_lowers_the_brain_volume_by_its_true_amount_and_leaves_the_icv(head, result):
    older = synthetic_head(spacing_mm=2, atrophy_mm=0.5)
    volumes = run_exbrain(older.t1).volumes_ml
    true_loss = head.volumes_ml["tbv"] - older.volumes_ml["tbv"]
    assert result.volumes_ml["tbv"] - volumes["tbv"] == pytest.approx(true_loss, rel=0.15)
    assert volumes["icv"] == pytest.approx(result.volumes_ml["icv"], rel=0.01)


def test_a_cavity_under_the_skull_is_csf(head, result):
    x, y, z = (head.grid.coordinate(axis) for axis in range(3))
    cavity = (head.intracranial.array > 0) & ((x + 58) ** 2 + (y + 10) ** 2 + (z - 22) ** 2 < 40**2)
    fluid = np.random.default_rng(0).normal(INTENSITIES["t1"][Structure.OUTER_CSF], 20, cavity.shape)
    stroke = run_exbrain(head.t1.like(np.where(cavity, fluid, head.t1.array)))
    assert np.mean(stroke.labels.array[cavity] == 1) > 0.9
    assert 0.99 * result.volumes_ml["icv"] < stroke.volumes_ml["icv"] < 1.01 * head.volumes_ml["icv"]


def test_the_class_weights_give_the_volumes_by_eqs_14_and_15(result):
    weights, volumes = result.measurements["class_weights"], result.volumes_ml
    assert min(weights.values()) > 0 and sum(weights.values()) == pytest.approx(1)
    assert volumes["wm"] == pytest.approx(volumes["icv"] * (weights["wm"] + weights["gm_wm"] / 2))
    grey = weights["gm"] + (weights["csf_gm"] + weights["gm_wm"]) / 2
    assert volumes["gm"] == pytest.approx(volumes["icv"] * grey)


def test_the_labels_hold_about_as_much_brain_as_the_volumes_at_2_mm(result):
    counted = result.measurements["mask_volumes_ml"]
    assert counted["gm"] + counted["wm"] == pytest.approx(result.volumes_ml["tbv"], rel=0.04)
