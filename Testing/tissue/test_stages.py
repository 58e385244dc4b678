import numpy as np
import pytest
from scipy import ndimage, stats
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.volume import Grid, transform_points
from NeuroSegLib.imaging.canny import canny_edges
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.imaging.rigid import register_rigid
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.head_region import head_region
from NeuroSegLib.tissue.islands import remove_islands
from NeuroSegLib.tissue.neighbourhood import box_mean


def test_posteriors_follow_bayes_rule_with_independent_sequences():
    random = np.random.default_rng(0)
    labels = np.repeat([1, 2, 3], [2000, 5000, 3000])
    means = np.array([[0.2, 0.1], [0.6, 0.9], [1.0, 0.7]])
    model = GaussianModel.fitted(random.normal(means[labels - 1], 0.2), labels)
    assert model.means == pytest.approx(means, abs=0.02) and model.priors == pytest.approx([0.2, 0.5, 0.3])
    joint = model.priors * stats.norm.pdf([0.7, 0.6], model.means, model.sds).prod(axis=1)
    assert model.posteriors(np.float32([[0.7], [0.6]])).ravel() == pytest.approx(joint / joint.sum(), abs=1e-5)


def test_a_neighbourhood_has_one_size_in_millimetres_along_every_axis():
    point = np.zeros((21, 11, 9))
    point[10, 5, 4] = 1
    weights = box_mean(point, 7, np.array([1.0, 2.0, 3.0]))
    assert weights.sum(axis=(1, 2))[6:15] * 7 == pytest.approx([0, 1, 1, 1, 1, 1, 1, 1, 0])
    assert weights.sum(axis=(0, 1))[2:7] * 7 == pytest.approx([0, 2, 3, 2, 0])


def test_canny_finds_a_thin_edge_and_drops_a_weak_one():
    x = np.arange(40.0)[:, None, None] + np.zeros((1, 6, 6))
    steps = ndimage.gaussian_filter(1.0 * (x > 10) + 0.5 * (x == 10) + 0.12 * (x > 29), 1)
    assert np.flatnonzero(canny_edges(steps, np.ones(3), 0.03, 0.06)[:, 3, 3]).tolist() == [10]
    assert len(np.flatnonzero(canny_edges(steps, np.ones(3), 0.03, 0.035)[:, 3, 3])) == 2


def test_the_head_region_follows_the_skin(head):
    result = head_region(head.t1.like(head.t1.array / 900), np.array([0, -15, 10]))
    truth, upper = head.structures.array > 0, head.grid.coordinate(2) > -20
    assert dice(result & upper, truth & upper) > 0.96 and result[head.intracranial.array > 0].all()


def test_islands_and_holes_go_by_their_volume_and_take_their_neighbours_label():
    labels = np.zeros((20, 20, 20), np.uint8)
    labels[2:18, 2:18, 2:18] = 3
    labels[12:16, 12:16, 12:16] = 2
    expected = labels.copy()
    labels[4:7, 4:7, 4:7], labels[9, 4, 4], labels[0, 0, 0] = 2, 0, 1
    grid = Grid(labels.shape, np.diag([2.0, 2, 2, 1]))
    assert np.array_equal(remove_islands(labels, grid, 28 * 8), expected)
    assert remove_islands(labels, grid, 27 * 8)[5, 5, 5] == 2


def test_registration_finds_a_turned_sequence_in_another_frame(head):
    pose = np.eye(4)
    pose[:3] = np.column_stack([Rotation.from_euler("xyz", (10, -5, 8), degrees=True).as_matrix(), (200, -40, 90)])
    result = register_rigid(head.t1, moved(head.flair, pose), head.intracranial.array > 0)
    points = np.array([(60, 0, 0), (0, -90, 0), (0, 0, 70)])
    assert transform_points(result @ pose, points) == pytest.approx(points, abs=0.5)
