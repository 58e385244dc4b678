import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, SEQUENCES, Structure


def at(volume, points):
    return volume.array[tuple(np.round(volume.grid.to_index(points)).astype(int).T)]


def centre(mask):
    return mask.grid.to_world(ndimage.center_of_mass(mask.array))


def test_every_structure_is_there_in_an_adult_size(head):
    assert set(np.unique(head.structures.array)) == set(Structure) - {Structure.TEMPORAL_MUSCLE}  # That is an option.
    assert 1400 < head.volumes_ml["icv"] < 1650
    assert 1.0 < head.volumes_ml["gm"] / head.volumes_ml["wm"] < 1.5
    assert head.intracranial.array.sum() * head.grid.voxel_ml == pytest.approx(head.volumes_ml["icv"], rel=0.005)


def test_the_landmarks_lie_in_the_commissures_and_the_fissure(head):
    found = [at(head.structures, head.landmarks[name]) for name in ("AC", "PC", "midline")]
    assert found == [Structure.COMMISSURE, Structure.COMMISSURE, Structure.OUTER_CSF]


@pytest.mark.parametrize("sequence", SEQUENCES)
def test_a_clean_scan_has_exactly_the_stated_intensities(sequence):
    clean = synthetic_head(spacing_mm=4, noise=0, shading=0, partial_volume=False)
    expected = np.array([INTENSITIES[sequence][s] for s in Structure])[clean.structures.array]
    assert np.mean(np.abs(getattr(clean, sequence).array - expected) < 0.01) > 0.999


def test_a_rescan_differs_by_rician_noise_alone(head):
    rescan = synthetic_head(spacing_mm=2, noise_seed=1)
    assert np.array_equal(rescan.structures.array, head.structures.array)
    sd = 0.03 * INTENSITIES["t1"][Structure.WHITE_MATTER]
    assert (rescan.t1.array - head.t1.array)[head.brain.array > 0].std() == pytest.approx(sd * 2**0.5, rel=0.03)
    assert rescan.t1.array[:8, :8].mean() == pytest.approx(1.253 * sd, rel=0.03)


def test_the_seed_alone_decides_the_head():
    first, again, other = (synthetic_head(seed, 4) for seed in (1, 1, 2))
    assert np.array_equal(first.t1.array, again.t1.array)
    assert not np.array_equal(first.tissue.array, other.tissue.array)


def test_shading_changes_the_gain_by_its_fraction_over_the_brain():
    flat, shaded = (synthetic_head(0, 4, noise=0, shading=s, shading_direction=(0, 1, 0)).t1 for s in (0, 0.3))
    ends = [(20, -92, 12), (20, 60, 12)]
    assert np.diff(at(shaded, ends) / at(flat, ends)) == pytest.approx(0.3 * 152 / 170, rel=0.01)


def test_a_pose_moves_anatomy_and_landmarks_together(head):
    turned = synthetic_head(spacing_mm=2, rotation_degrees=(5, -4, 15), shift_mm=(2, 1, -3))
    before, after = (centre(h.mask(Structure.LEFT_HIPPOCAMPUS)) for h in (head, turned))
    assert np.linalg.norm(after - before) > 5
    assert after == pytest.approx(transform_points(turned.pose, before), abs=0.5)
    assert at(turned.structures, turned.landmarks["AC"]) == Structure.COMMISSURE
    assert turned.volumes_ml["tbv"] == pytest.approx(head.volumes_ml["tbv"], rel=0.002)


def test_atrophy_shrinks_the_brain_and_not_the_cranium(head):
    later = synthetic_head(spacing_mm=2, atrophy_mm=0.15).volumes_ml
    assert 0.96 < later["tbv"] / head.volumes_ml["tbv"] < 0.99
    assert later["icv"] == pytest.approx(head.volumes_ml["icv"], rel=1e-4)


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_contour_follows_its_hippocampus_in_a_sagittal_plane(head, side):
    contour, curve = head.contour(side), head.curve(side)
    hippocampus = head.mask(Structure[f"{side.upper()}_HIPPOCAMPUS"])
    assert np.ptp(contour[:, 0]) == np.ptp(curve[:, 2]) == 0
    assert (contour[0, 0] > 0) == (side == "right")
    assert at(hippocampus.like(ndimage.distance_transform_edt(hippocampus.array == 0, 2)), contour).max() <= 2
    assert at(hippocampus, contour.mean(axis=0)) == 1
