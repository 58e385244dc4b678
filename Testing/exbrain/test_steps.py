"""The paper's steps, on plain shapes and on the synthetic head."""

import numpy as np
import pytest

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain import csf
from NeuroSegLib.exbrain.brain import erode_and_regrow
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.exbrain.model import Thresholds, fit_intensities
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.metrics import dice

X, Y, Z = np.indices((64, 64, 64)) - 32
RADIUS = np.sqrt(X**2 + Y**2 + Z**2)
MEANS, THRESHOLDS = TissueMeans(csf=0.3, gm=0.7), Thresholds(background_csf=0.15, csf_gm=0.5, gm_wm=0.85)
# White matter, cortex, CSF, bone and scalp.
LAYERS = Volume(np.select([r > RADIUS for r in (14, 19, 24, 28)], (1, 0.7, 0.3, 0.03), 0.9).astype("f4"), np.eye(4))


def test_v1_parts_the_brain_from_a_scalp_that_a_thin_bridge_joins_it_to():
    bridged = LAYERS.like(np.where((np.hypot(X, Y) < 1.5) & (RADIUS > 14), 0.7, LAYERS.array))
    brain = erode_and_regrow(bridged, RADIUS < 31, MEANS, 2.5)
    assert dice(brain, RADIUS < 19) > 0.99 and not brain[RADIUS > 25].any()


def test_step_1_takes_what_a_coronal_slice_encloses_even_if_it_is_open_in_front():
    tunnel = np.hypot(X, Z) < 3
    assert np.array_equal(csf.sulcal_and_ventricular((RADIUS < 19) & ~tunnel)[:, 20:45], tunnel[:, 20:45])


def test_steps_2_and_3_find_the_intensities_from_a_poor_start():
    noisy = LAYERS.like(LAYERS.array + np.random.default_rng(0).normal(0, 0.03, RADIUS.shape).astype("f4"))
    fit = fit_intensities(noisy, RADIUS < 19, (RADIUS >= 18) & (RADIUS < 23), TissueMeans(csf=0.26, gm=0.64))
    assert (fit.means.csf, fit.means.gm) == pytest.approx((0.3, 0.7), abs=0.02)
    assert 0.05 < fit.thresholds.background_csf < 0.28 and 0.33 < fit.thresholds.csf_gm < 0.65
    assert fit.thresholds.gm_wm == pytest.approx(0.85, abs=0.03)


def test_step_3_fills_the_csf_up_to_the_bone():
    assert np.array_equal(csf.fill_csf(LAYERS, RADIUS < 19, THRESHOLDS, 0.03), RADIUS < 24)


def test_step_4_gives_the_brain_its_darker_rim():
    assert dice(csf.refine_boundary(LAYERS, RADIUS < 13.9, THRESHOLDS), RADIUS < 17) > 0.95


def test_step_5_removes_outgrowths_and_what_is_too_bright_for_csf():
    inside = csf.one_compartment(LAYERS.like((RADIUS < 24) | (np.hypot(X, Y) < 2)))
    assert not inside[RADIUS > 26].any() and inside[RADIUS < 23].all()
    kept = csf.without_bright_csf(LAYERS, RADIUS < 19, RADIUS < 30, THRESHOLDS)
    assert np.array_equal(kept, RADIUS < 28)


def test_as_published_finds_the_synthetic_brain_and_its_csf(head):
    published = run_exbrain(head.t1, ExbrainParameters(as_published=True))
    assert dice(published.labels.array > 1, head.brain.array > 0) > 0.93
    assert dice(published.labels.array > 0, head.intracranial.array > 0) > 0.9
    assert published.volumes_ml["tbv"] == pytest.approx(head.volumes_ml["tbv"], rel=0.08)
    assert published.volumes_ml != run_exbrain(head.t1).volumes_ml


def test_step_6_leaves_the_cord_out(head):
    lowest = [
        head.grid.coordinate(2)[mask.array > 0].min() for mask in (run_exbrain(head.t1).labels, head.intracranial)
    ]
    assert lowest[0] == pytest.approx(lowest[1], abs=6)


def test_the_disconnection_radius_acts_on_a_2_mm_scan(head):
    small, large = (run_exbrain(head.t1, ExbrainParameters(disconnection_mm=mm)).volumes_ml for mm in (1.5, 4))
    assert small["tbv"] > large["tbv"] + 0.5
