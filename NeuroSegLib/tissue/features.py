"""Stage 3, the features: the paper's cues over 3-D neighbourhoods, and a few more.

Their meaning and order are part of the model file's format: a change here needs a new version there.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.canny import canny_edges
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.neighbourhood import FAR_MM, NEAR_MM, box_mean
from NeuroSegLib.tissue.subject import Subject

STAGE = "Computing features"
WIDE_MM = 15.0
EDGE_SD_MM, WEAK_EDGE, STRONG_EDGE = 1.0, 0.03, 0.06  # grey against white matter has about 0.08 a millimetre
RIM_SD_MM, DEPTH_SD_MM = 2.0, 12.0
COARSE_MM = 3.0
PARTITION_HEIGHTS = (-0.5, 0.45)  # in SDs of the cranium's height: about the AC-PC plane and the ventricles' roof

SEQUENCE_CUES = ("intensity", "near mean", "far mean", "far power", "near edges", "far edges")
PLACE_CUES = ("lateral", "anterior", "height", "rim", "depth")
POSTERIOR_CUES = ("posterior",) * 3 + ("far posterior",) * 3 + ("wide posterior",) * 3


def feature_kinds(sequences: int) -> tuple[str, ...]:
    """What each feature is, in order."""
    return PLACE_CUES + SEQUENCE_CUES * sequences + POSTERIOR_CUES


def partitions(features: Array) -> Array:
    """0 for the base of the brain, 1 for the level of the nuclei and ventricles, and 2 for what lies above."""
    return np.asarray(np.digitize(features[PLACE_CUES.index("height")], PARTITION_HEIGHTS))


class Features:
    """The features of some voxels of a subject, a row a feature. Those that need no training are computed once."""

    def __init__(self, subject: Subject, voxels: Array, progress: Progress = silent) -> None:
        self.subject = subject
        self.voxels = voxels  # flat indices
        self._values = np.empty((len(feature_kinds(len(subject.images))), len(voxels)), np.float32)
        for row, cue in enumerate(self._fixed_cues()):
            self._values[row] = cue
            progress(STAGE, row / (len(self._values) - len(POSTERIOR_CUES)))

    @property
    def intensities(self) -> Array:
        """A row a voxel, and a column a sequence."""
        return self._values[len(PLACE_CUES) : -len(POSTERIOR_CUES) : len(SEQUENCE_CUES)].T

    def under(self, model: GaussianModel, progress: Progress = silent) -> Array:
        """All features, with the posteriors of `model`. The array is reused by the next call."""
        progress(STAGE, 0)
        posteriors = model.posteriors(list(self.subject.images.values()))
        rows = iter(self._values[-len(POSTERIOR_CUES) :])
        for number, width_mm in enumerate((0, FAR_MM, WIDE_MM)):
            progress(STAGE, (number + 1) / 4)
            for posterior in posteriors:
                mean = box_mean(posterior, width_mm, self.subject.grid.spacing) if width_mm else posterior
                next(rows)[:] = mean.take(self.voxels)
        return self._values

    def _fixed_cues(self) -> Iterator[Array]:
        grid = self.subject.grid
        cavity = Volume(self.subject.cavity, grid.affine)
        coarse = resample(cavity, grid.with_spacing(np.maximum(grid.spacing, COARSE_MM)))
        yield from _position(coarse, grid.affine, np.unravel_index(self.voxels, grid.shape))
        yield gaussian(cavity.array, RIM_SD_MM, grid.spacing).take(self.voxels)
        yield _depth(coarse, cavity).take(self.voxels)
        for image in self.subject.images.values():
            yield from (cue.take(self.voxels) for cue in _texture(image, grid.spacing))


def _texture(image: Array, spacing: Array) -> Iterator[Array]:
    yield image
    yield box_mean(image, NEAR_MM, spacing)
    far = box_mean(image, FAR_MM, spacing)
    yield far
    # The paper's power, less the part that only repeats the mean.
    yield np.sqrt(np.maximum(box_mean(image * image, FAR_MM, spacing) - far * far, 0))
    edges = canny_edges(gaussian(image, EDGE_SD_MM, spacing), spacing, WEAK_EDGE, STRONG_EDGE)
    # An edge is one voxel thick, so this is its area in a unit volume, at any voxel size.
    density = edges / np.float32(np.cbrt(spacing.prod()))
    yield box_mean(density, NEAR_MM, spacing)
    yield box_mean(density, FAR_MM, spacing)


def _position(cavity: Volume, affine: Array, indices: Sequence[Array]) -> list[Array]:
    """Along the cranium's own axes, in its SDs from its centre. Left and right count alike."""
    points = cavity.grid.to_world(np.argwhere(cavity.array > 0.5))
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
    margin = int(3 * DEPTH_SD_MM / COARSE_MM)
    padded = resample(coarse, coarse.grid.cropped(tuple(slice(-margin, n + margin) for n in coarse.grid.shape)))
    return resample(padded.like(gaussian(padded.array, DEPTH_SD_MM, padded.spacing)), fine.grid).array
