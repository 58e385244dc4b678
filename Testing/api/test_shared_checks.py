"""What the shared checks find reaches every method's result."""

import numpy as np
import pytest
from scipy import ndimage

import NeuroSegLib as ns


@pytest.fixture(scope="module")
def cut(head):
    """A scan whose field of view misses the top of the brain, and Exbrain's result for it."""
    t1 = head.t1.like(head.t1.array[:, :, : int(head.grid.to_index((0, 0, 58))[2])])
    return t1, ns.run_exbrain(t1)


@pytest.mark.parametrize("method", ["regions", "choroid", "bubble", "skull", "tissue", "serial"])
def test_a_method_carries_the_warning_its_place_and_the_verdict(cut, method):
    t1, exbrain = cut
    if method == "serial":
        result = ns.run_serial(t1, t1, baseline_exbrain=exbrain, repeat_exbrain=exbrain)
    else:
        result = getattr(ns, f"run_{method}")(t1, exbrain=exbrain)
    warning = next(warning for warning in result.warnings if "cuts the brain" in warning)
    assert warning.position[2] == pytest.approx(58, abs=4)
    assert "a cut through the brain" in result.verdict


def test_a_brain_that_does_not_part_from_the_neck_is_sought_only_in_a_trusted_scan(head):
    inside = ndimage.binary_fill_holes(head.t1.array > 200, axes=(0, 1))
    white = np.median(head.t1.array[head.tissue.array == 3])
    merged = inside & (head.grid.coordinate(2) < 25)
    t1 = head.t1.like(np.where(merged, np.random.default_rng(0).normal(white, 20, inside.shape), head.t1.array))
    result = ns.run_exbrain(t1, ns.ExbrainParameters(trust_scan=True))
    assert any(warning.startswith("No brain was found") for warning in result.warnings)
    assert result.verdict.startswith("Look at the overlay")
    assert np.mean(result.labels.array[head.tissue.array == 3] > 0) > 0.9
    with pytest.raises(ns.InputError, match="--trust-scan"):
        ns.run_exbrain(t1)


def test_a_methods_own_warning_leaves_no_verdict_that_every_volume_can_be_used(head):
    exbrain = ns.run_exbrain(head.t1)
    sound, absurd = (
        ns.run_choroid(head.t1, ns.ChoroidParameters(threshold=level), exbrain=exbrain) for level in (None, 800)
    )
    assert sound.verdict == exbrain.verdict and "all volumes can be used" in exbrain.verdict
    assert absurd.verdict == "The scan passed every check, but this result is doubtful."
