"""Stage 3, the features: the paper's cues over 3-D neighbourhoods, and a few more.

Their meaning and order are part of the model file's format: a change here needs a new version there.
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import chain

import numpy as np

from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.canny import canny_edges
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.neighbourhood import FAR_MM, NEAR_MM, box_mean, local_level
from NeuroSegLib.tissue.subject import Subject

STAGE = "Computing features"
WIDE_MM = 15.0
EDGE_SD_MM, WEAK_EDGE, STRONG_EDGE = 1.0, 0.03, 0.06  # grey against white matter has about 0.08 a millimetre
RIM_SD_MM, DEPTH_SD_MM = 2.0, 12.0
COARSE_MM = 3.0
PARTITION_HEIGHTS = (-0.5, 0.45)  # in SDs of the cranium's height: about the AC-PC plane and the ventricles' roof

INTENSITY_CUES = ("intensity", "near mean", "far mean", "far power")
EDGE_CUES = ("near edges", "far edges")
PLACE_CUES = ("lateral", "anterior", "height", "rim", "depth")
POSTERIOR_CUES = ("posterior",) * 3 + ("far posterior",) * 3 + ("wide posterior",) * 3 + ("grey level",)

Job = Callable[[], list[Array]]  # gives some features, in order


def feature_kinds(sequences: int) -> tuple[str, ...]:
    """What each feature is, in order."""
    return PLACE_CUES + (INTENSITY_CUES + EDGE_CUES) * sequences + POSTERIOR_CUES


def partitions(features: Array) -> Array:
    """0 for the base of the brain, 1 for the level of the nuclei and ventricles, and 2 for what lies above."""
    height = features[PLACE_CUES.index("height")]
    return np.asarray((height > PARTITION_HEIGHTS[0]).view(np.uint8) + (height > PARTITION_HEIGHTS[1]))


class Features:
    """The features of some voxels of a subject, a row a feature. Those that need no training are computed once."""

    def __init__(self, subject: Subject, voxels: Array, progress: Progress = silent) -> None:
        self.subject = subject
        self.voxels = voxels  # flat indices
        self._kinds = np.array(feature_kinds(len(subject.images)))
        self._values = np.zeros((len(self._kinds), len(voxels)), np.float32)
        self._has_edges = False
        self._posteriors_of: GaussianModel | None = None
        self._fill(PLACE_CUES, self._place(), span(progress, 0, 0.3))
        self._fill(INTENSITY_CUES, self._of_each_sequence(_near, _far), span(progress, 0.3, 1))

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

    def _fill(self, kinds: Sequence[str], jobs: Sequence[Job], progress: Progress) -> None:
        rows = np.flatnonzero(np.isin(self._kinds, kinds))
        progress(STAGE, 0)
        for done, cue in enumerate(chain.from_iterable(in_parallel(jobs))):
            self._values[rows[done]] = cue
            progress(STAGE, (done + 1) / len(rows))

    def _place(self) -> list[Job]:
        grid, voxels = self.subject.grid, self.voxels
        cavity = Volume(self.subject.cavity, grid.affine)
        coarse = resample(cavity, grid.with_spacing(np.maximum(grid.spacing, COARSE_MM)))
        return [
            lambda: _position(coarse, grid.affine, np.unravel_index(voxels, grid.shape)),
            lambda: [gaussian(cavity.array, RIM_SD_MM, grid.spacing).take(voxels), _depth(coarse, cavity).take(voxels)],
        ]

    def _of_each_sequence(self, *kinds: Callable[[Array, Array], list[Array]]) -> list[Job]:
        def job(image: Array, cues: Callable[[Array, Array], list[Array]]) -> list[Array]:
            return [cue.take(self.voxels) for cue in cues(image, self.subject.grid.spacing)]

        return [partial(job, image, cues) for image in self.subject.images.values() for cues in kinds]

    def _posteriors(self, model: GaussianModel) -> list[Job]:
        csf, grey, white = model.posteriors(list(self.subject.images.values()))

        def job(width_mm: float) -> list[Array]:
            means = (box_mean(p, width_mm, self.subject.grid.spacing) if width_mm else p for p in (csf, white))
            dark, bright = (mean.take(self.voxels) for mean in means)
            return [dark, 1 - dark - bright, bright]

        def grey_level() -> list[Array]:
            return [local_level(self.subject.images["t1"], grey, self.subject.grid).take(self.voxels)]

        return [*(partial(job, width_mm) for width_mm in (0, FAR_MM, WIDE_MM)), grey_level]


def _near(image: Array, spacing: Array) -> list[Array]:
    return [image, box_mean(image, NEAR_MM, spacing)]


def _far(image: Array, spacing: Array) -> list[Array]:
    """The mean, and the paper's power less the part that only repeats the mean."""
    mean = box_mean(image, FAR_MM, spacing)
    return [mean, np.sqrt(np.maximum(box_mean(image * image, FAR_MM, spacing) - mean * mean, 0))]


def _edges(image: Array, spacing: Array) -> list[Array]:
    edges = canny_edges(gaussian(image, EDGE_SD_MM, spacing), spacing, WEAK_EDGE, STRONG_EDGE)
    # An edge is one voxel thick, so this is its area in a unit volume, at any voxel size.
    density = edges / np.float32(np.cbrt(spacing.prod()))
    return [box_mean(density, NEAR_MM, spacing), box_mean(density, FAR_MM, spacing)]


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
