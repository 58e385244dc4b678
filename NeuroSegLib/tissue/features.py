"""Stage 3, the features: the paper's 24 cues, and nine more.

Their meaning and order are part of the model file's format: a change here needs a new version there.
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import chain

import numpy as np

from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.imaging.canny import canny_edges
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.neighbourhood import (
    COARSE_VOXEL_MM,
    FAR_MM,
    NEAR_MM,
    STRONG_EDGE,
    WEAK_EDGE,
    box_mean,
    local_level,
)
from NeuroSegLib.tissue.parameters import TissueAddition
from NeuroSegLib.tissue.preprocessing import PreparedHead

STAGE = "Computing features"
WIDE_MM = 15.0  # From anatomy: a gyrus and its sulcus.
EDGE_SD_MM = 1.0  # Canny's smoothing, which the paper leaves open: about one of its voxels.
RIM_SD_MM, DEPTH_SD_MM = 2.0, 12.0  # From anatomy: they tell meninges from cortex, and cortex from deep nuclei.
PARTITION_HEIGHTS = (-0.5, 0.45)  # in SDs of the cranium's height: about the AC-PC plane and the ventricles' roof
PARTITION_SLICES = (14 / 48, 24 / 48)  # The paper's partitions, as shares of its stack of slices.

INTENSITY_CUES = ("intensity", "near mean", "far mean", "far power")
EDGE_CUES = ("near edges", "far edges")
PLACE_CUES = ("lateral", "anterior", "height", "rim", "depth")
POSTERIOR_CUES = ("posterior",) * 3 + ("far posterior",) * 3 + ("wide posterior",) * 3 + ("grey level",)
ADDED_CUES = ("near mean", "wide posterior", "rim", "depth", "grey level")

FeatureJob = Callable[[], list[Array]]  # gives some features, in order


def feature_kinds(sequences: int) -> tuple[str, ...]:
    """What each feature is, in order."""
    return PLACE_CUES + (INTENSITY_CUES + EDGE_CUES) * sequences + POSTERIOR_CUES


def partitions(features: Array) -> Array:
    """0 for the base of the brain, 1 for the level of the nuclei and ventricles, and 2 for what lies above."""
    height = features[PLACE_CUES.index("height")]
    return np.asarray((height > PARTITION_HEIGHTS[0]).view(np.uint8) + (height > PARTITION_HEIGHTS[1]))


class Features:
    """The features of some voxels of a head, a row a feature. Those that need no training are computed once."""

    def __init__(self, head: PreparedHead, voxels: Array, progress: Progress = silent) -> None:
        self.head = head
        self.voxels = voxels  # flat indices
        self._kinds = np.array(feature_kinds(len(head.images)))
        self._values = np.zeros((len(self._kinds), len(voxels)), np.float32)
        self._has_edges = False
        # A neighbourhood has as many dimensions as this has values.
        self._spacing = head.grid.spacing[: 3 if TissueAddition.CUBES in head.additions else 2]
        self._posteriors_of: GaussianModel | None = None
        self._fill(PLACE_CUES, self._place(), span(progress, 0, 0.3))
        far = _far_with_sd if TissueAddition.MORE_FEATURES in head.additions else _far_with_power
        self._fill(INTENSITY_CUES, self._of_each_sequence(_near, far), span(progress, 0.3, 1))

    @property
    def intensities(self) -> Array:
        """A row a voxel, and a column a sequence."""
        return np.asarray(self._values[self._kinds == "intensity"].T)

    def under(self, model: GaussianModel, used: Collection[str], progress: Progress = silent) -> Array:
        """The features, with the posteriors of `model`, in an array that the next call reuses.

        Edges are slow, so they are left at zero until they are among the kinds `used`.
        """
        if not self._has_edges and set(EDGE_CUES) & set(used):
            self._fill(EDGE_CUES, self._of_each_sequence(_edges), span(progress, 0, 0.6))
            self._has_edges = True
        if model is not self._posteriors_of:
            self._posteriors_of = None  # a cancelled run leaves them half made
            progress(STAGE, 0.6)
            self._fill(POSTERIOR_CUES, self._posteriors(model), span(progress, 0.7, 1))
            self._posteriors_of = model
        return self._values

    def _fill(self, kinds: Sequence[str], jobs: Sequence[FeatureJob], progress: Progress) -> None:
        rows = np.flatnonzero(np.isin(self._kinds, kinds))
        progress(STAGE, 0)
        for done, cue in enumerate(chain.from_iterable(in_parallel(jobs))):
            self._values[rows[done]] = cue
            progress(STAGE, (done + 1) / len(rows))

    def _place(self) -> list[FeatureJob]:
        grid, voxels = self.head.grid, self.voxels
        intracranial = Volume(self.head.intracranial, grid.affine)
        coarse = resample(intracranial, grid.with_spacing(np.maximum(grid.spacing, COARSE_VOXEL_MM)))
        position = _in_head_frame if TissueAddition.HEAD_FRAME in self.head.additions else _in_image_frame
        return [
            lambda: position(coarse, grid.affine, np.unravel_index(voxels, grid.shape)),
            lambda: [
                gaussian(intracranial.array, RIM_SD_MM, grid.spacing).take(voxels),
                _depth(coarse, intracranial).take(voxels),
            ],
        ]

    def _of_each_sequence(self, *kinds: Callable[[Array, Array], list[Array]]) -> list[FeatureJob]:
        def job(image: Array, cues: Callable[[Array, Array], list[Array]]) -> list[Array]:
            return [cue.take(self.voxels) for cue in cues(image, self._spacing)]

        return [partial(job, image, cues) for image in self.head.images.values() for cues in kinds]

    def _posteriors(self, model: GaussianModel) -> list[FeatureJob]:
        csf, grey, white = model.posteriors(list(self.head.images.values()))

        def job(width_mm: float) -> list[Array]:
            means = (box_mean(p, width_mm, self._spacing) if width_mm else p for p in (csf, white))
            dark, bright = (mean.take(self.voxels) for mean in means)
            return [dark, 1 - dark - bright, bright]

        def grey_level() -> list[Array]:
            return [local_level(self.head.images["t1"], grey, self.head.grid).take(self.voxels)]

        return [*(partial(job, width_mm) for width_mm in (0, FAR_MM, WIDE_MM)), grey_level]


def _near(image: Array, spacing: Array) -> list[Array]:
    return [image, box_mean(image, NEAR_MM, spacing)]


def _far_with_power(image: Array, spacing: Array) -> list[Array]:
    """The mean, and the mean square, which the paper calls the power spectral density."""
    return [box_mean(image, FAR_MM, spacing), box_mean(image * image, FAR_MM, spacing)]


def _far_with_sd(image: Array, spacing: Array) -> list[Array]:
    """The power mostly repeats the mean. The SD is the part that doesn't."""
    mean, power = _far_with_power(image, spacing)
    return [mean, np.sqrt(np.maximum(power - mean * mean, 0))]


def _edges(image: Array, spacing: Array) -> list[Array]:
    # Slices that are taken to lie infinitely far apart have no slope between them, which leaves the edges of each.
    edges = canny_edges(gaussian(image, EDGE_SD_MM, spacing), np.r_[spacing, np.inf][:3], WEAK_EDGE, STRONG_EDGE)
    # An edge is one voxel thick, so this is its area in a unit volume, at any voxel size.
    density = edges / np.float32(spacing.prod() ** (1 / len(spacing)))
    return [box_mean(density, NEAR_MM, spacing), box_mean(density, FAR_MM, spacing)]


def _in_image_frame(intracranial: Volume, affine: Array, indices: Sequence[Array]) -> list[Array]:
    """The paper's voxel location and slice number, as shares of the box that holds the cranium.

    The slice number is scaled so that the paper's partitions fall at PARTITION_HEIGHTS.
    """
    extent = np.argwhere(intracranial.array > 0.5)
    corners = intracranial.grid.to_world([extent.min(axis=0), extent.max(axis=0)])
    low, high = transform_points(np.linalg.inv(affine), corners)
    across, along, up = (
        (index - first) / (last - first) for index, first, last in zip(indices, low, high, strict=True)
    )
    return [across, along, np.polyval(np.polyfit(PARTITION_SLICES, PARTITION_HEIGHTS, 1), up)]


def _in_head_frame(intracranial: Volume, affine: Array, indices: Sequence[Array]) -> list[Array]:
    """Along the cranium's own axes, in its SDs from its centre. Left and right count alike."""
    points = intracranial.grid.to_world(np.argwhere(intracranial.array > 0.5))
    centre = points.mean(axis=0)
    # The long axis shows how the head nods and turns. It is nearly round about that axis, so its roll is unknown.
    axes = np.linalg.eigh(np.cov(points.T))[1]
    anterior = axes[:, np.abs(axes[1]).argmax()]
    anterior = anterior * np.sign(anterior[1])
    right = np.eye(3)[0] - anterior[0] * anterior
    frame = np.array([right, anterior, np.cross(right, anterior)])
    frame /= (points @ frame.T).std(axis=0)[:, None]
    to_frame = (frame @ np.column_stack([affine[:3, :3], affine[:3, 3] - centre])).astype(np.float32)
    i, j, k = (index.astype(np.float32) for index in indices)
    lateral, forward, height = (row[0] * i + row[1] * j + row[2] * k + row[3] for row in to_frame)
    return [np.abs(lateral), forward, height]


def _depth(coarse: Volume, fine: Volume) -> Array:
    """The share of the surroundings that is intracranial: 1 in the middle, and under a half at the skull."""
    margin = int(3 * DEPTH_SD_MM / COARSE_VOXEL_MM)
    padded = resample(coarse, coarse.grid.cropped(tuple(slice(-margin, n + margin) for n in coarse.grid.shape)))
    return resample(padded.like(gaussian(padded.array, DEPTH_SD_MM, padded.spacing)), fine.grid).array
