"""Rigid registration of two sequences of one head, by mutual information."""

import numpy as np
import SimpleITK as sitk

from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.imaging.itk import RAS_TO_LPS, to_itk
from NeuroSegLib.imaging.resample import resample, resample_mask

STAGE = "Registering"
SEARCH_MM, REFINE_MM = 5.0, 2.0  # voxel sizes of the two levels
SEARCH_SAMPLES, REFINE_SAMPLES = 8_000, 40_000
BINS = 32
BRIGHTEST_PERCENTILE = 99.5  # fat and hot voxels would take most of the bins
SAME_START_MM = 15.0  # well within what the search recovers
VAULT_MM = 90.0  # from the vertex down to about the brows
LEAST_OVERLAP = 0.3


def register_rigid(fixed: Volume, moving: Volume, region: Array, progress: Progress = silent) -> Array | None:
    """The world matrix that moves `moving` onto `fixed` within `region`, or None if no overlap was found.

    The search starts from the headers and, if that is another place, with the heads' centres together.
    """
    inside = fixed.like(region)
    shift = np.eye(4)
    shift[:3, 3] = _centre(moving) - _centre(fixed)
    starts = [np.eye(4), shift] if np.linalg.norm(shift[:3, 3]) > SAME_START_MM else [np.eye(4)]
    for voxel_mm, samples, fraction in (SEARCH_MM, SEARCH_SAMPLES, 0.0), (REFINE_MM, REFINE_SAMPLES, 0.4):
        level = _Level(fixed, moving, inside, voxel_mm, samples)
        found = []
        for start in starts:
            progress(STAGE, fraction)
            found += level.optimise(start)
        if not found:
            return None
        starts = [min(found, key=lambda outcome: outcome[0])[1]]
    return np.asarray(np.linalg.inv(starts[0]))


class _Level:
    """Both images at one resolution. Matrices here take a point of the fixed image to the moving one."""

    def __init__(self, fixed: Volume, moving: Volume, region: Volume, voxel_mm: float, samples: int) -> None:
        fixed, moving = _reduced(fixed, voxel_mm), _reduced(moving, voxel_mm)
        inside = resample_mask(region, fixed.grid)
        self._points = fixed.grid.to_world(np.argwhere(inside))
        self._fixed, self._moving, self._mask = to_itk(fixed), to_itk(moving), to_itk(fixed.like(inside))
        self._moving_grid, self._voxel_mm = moving.grid, voxel_mm
        self._sampled = min(1.0, samples / max(len(self._points), 1))

    def optimise(self, start: Array) -> list[tuple[float, Array]]:
        """The cost and the matrix of the optimum near `start`; nothing if the images don't overlap there."""
        if not self._overlaps(start):
            return []
        centre = transform_points(RAS_TO_LPS, self._points.mean(axis=0))
        start = RAS_TO_LPS @ start @ RAS_TO_LPS
        transform = sitk.Euler3DTransform()
        transform.SetCenter(centre.tolist())
        transform.SetMatrix(start[:3, :3].ravel().tolist())
        transform.SetTranslation((transform_points(start, centre) - centre).tolist())
        try:
            cost = self._descend(transform)
        except RuntimeError:  # ITK's way to say that the images drifted apart, or that one is flat there
            return []
        matrix = np.eye(4)
        matrix[:3, :3] = np.reshape(transform.GetMatrix(), (3, 3))
        matrix[:3, 3] = transform.TransformPoint((0.0, 0.0, 0.0))
        matrix = RAS_TO_LPS @ matrix @ RAS_TO_LPS
        return [(cost, matrix)] if self._overlaps(matrix) else []

    def _descend(self, transform: sitk.Euler3DTransform) -> float:
        method = sitk.ImageRegistrationMethod()
        method.SetNumberOfWorkUnits(1)  # sums in one order, whatever the machine
        method.SetMetricAsMattesMutualInformation(BINS)
        method.SetMetricFixedMask(self._mask)
        method.SetMetricSamplingStrategy(method.RANDOM)
        method.SetMetricSamplingPercentage(self._sampled, seed=1)
        method.MetricUseFixedImageGradientFilterOff()
        method.SetInterpolator(sitk.sitkLinear)
        radius_mm = float(np.linalg.norm(self._points.std(axis=0)))
        method.SetOptimizerScales([radius_mm**2] * 3 + [1.0] * 3)
        method.SetOptimizerAsRegularStepGradientDescent(self._voxel_mm / 2, self._voxel_mm / 100, 100, 0.6, 1e-8)
        method.SetInitialTransform(transform, inPlace=True)
        method.Execute(self._fixed, self._moving)
        return float(method.GetMetricValue())

    def _overlaps(self, matrix: Array) -> bool:
        indices = self._moving_grid.to_index(transform_points(matrix, self._points))
        seen = ((indices > -0.5) & (indices < np.array(self._moving_grid.shape) - 0.5)).all(axis=1)
        return bool(seen.sum() > LEAST_OVERLAP * len(seen))


def _reduced(volume: Volume, voxel_mm: float) -> Volume:
    coarse = resample(volume, volume.grid.with_spacing(np.maximum(volume.spacing, voxel_mm)))
    return coarse.like(np.minimum(coarse.array, np.float32(np.percentile(coarse.array, BRIGHTEST_PERCENTILE))))


def _centre(volume: Volume) -> Array:
    """Of the top of the head, which is in view however much of the face and neck is."""
    coarse = _reduced(volume, SEARCH_MM)
    points = coarse.grid.to_world(np.argwhere(coarse.array >= coarse.array.mean()))
    return np.asarray(points[points[:, 2] >= np.percentile(points[:, 2], 99) - VAULT_MM].mean(axis=0))
