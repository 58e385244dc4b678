"""Two scans that were analysed alone and registered: what can be said of them before any volume is compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Grid, Volume, transform_points
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis
from NeuroSegLib.exbrain.method import ExbrainResult, exbrain_for, run_exbrain
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.brain_search import MARGIN_MM
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.imaging.morphology import border
from NeuroSegLib.imaging.resample import COARSE_MM, moved, resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import side_by_side
from NeuroSegLib.serial.registration import Alignment, register

FOLDS_MM = (1.5, 5.0)  # SDs of the band that holds gyri and sulci


@dataclass(frozen=True, eq=False)
class Visit:
    """One scan of the pair, analysed alone. `brain` is its mask on a coarse grid."""

    role: str
    exbrain: ExbrainResult
    brain: Volume

    @property
    def scan(self) -> Scan:
        """The scan as Exbrain prepared it."""
        return self.exbrain.prepared

    @property
    def analysis(self) -> ExbrainAnalysis:
        """What Exbrain found in it."""
        return self.exbrain.analysis


@dataclass(frozen=True, eq=False)
class Pair:
    """The baseline and the repeat, and where they meet."""

    visits: tuple[Visit, Visit]
    alignment: Alignment

    @property
    def has_skull(self) -> bool:
        """Whether both scans show the skull."""
        return not any(visit.analysis.stripped for visit in self.visits)

    @cached_property
    def placed(self) -> list[tuple[Visit, Array]]:
        """Each visit with the matrix that takes it to the halfway space."""
        return [(visit, np.linalg.inv(m)) for visit, m in zip(self.visits, self.alignment.to_scans, strict=True)]

    @cached_property
    def halfway(self) -> Grid:
        """An upright grid round both brains, as fine as the finer scan along each axis."""
        return self.grid_round_brains(np.minimum(*(v.scan.image.spacing for v in self.visits)), MARGIN_MM, np.eye(3))

    def grid_round_brains(self, spacing: Array, margin_mm: float, axes: Array) -> Grid:
        """A grid in the halfway space whose axes are the columns of a rotation matrix."""
        outlines = [transform_points(m @ v.brain.affine, np.argwhere(border(v.brain.array))) for v, m in self.placed]
        points = np.vstack(outlines) @ axes
        low = np.floor((points.min(axis=0) - margin_mm) / spacing)
        high = np.ceil((points.max(axis=0) + margin_mm) / spacing)
        affine = np.eye(4)
        affine[:3] = axes @ np.c_[np.diag(spacing), low * spacing]
        return Grid(tuple(int(n) for n in high - low + 1), affine)

    @cached_property
    def likeness(self) -> float:
        """The correlation of gyri and sulci, which no two people share, as they do the brain's outline."""
        grid = self.halfway.with_spacing(COARSE_MM)
        inside = np.logical_and.reduce([resample_mask(moved(visit.brain, m), grid) for visit, m in self.placed])
        folds = []
        for visit, matrix in self.placed:
            values = resample(moved(visit.analysis.corrected, matrix), grid).array.clip(0, 1.2)
            fine, broad = (gaussian(values, sd_mm, grid.spacing)[inside] for sd_mm in FOLDS_MM)
            folds.append(fine - broad)
        return float(np.corrcoef(folds)[0, 1]) if inside.sum() > 1 else 0.0

    def intensity_ratio(self) -> float:
        """The paper's R: the registered repeat's mean over the baseline's, in the baseline's brain."""
        baseline, repeat = self.visits
        images = (baseline.scan.image, moved(repeat.scan.image, self.alignment.repeat_to_baseline))
        before, after = (float(resample(v, baseline.brain.grid).array[baseline.brain.array].mean()) for v in images)
        return after / before

    def in_baseline(self, point: Array) -> Array:
        """Where a point of the halfway space lies in the baseline's world."""
        return transform_points(self.alignment.to_scans[0], point)


def pair_up(
    scans: Sequence[Volume], given: Sequence[ExbrainResult | None], parameters: ExbrainParameters, progress: Progress
) -> Pair:
    """Run Exbrain on baseline and repeat at once, unless its result is `given`, and register them."""
    visits = side_by_side(
        partial(_visit, "Baseline", scans[0], given[0], parameters),
        partial(_visit, "Repeat", scans[1], given[1], parameters),
        span(progress, 0, 0.7),
    )
    images, brains = [visit.analysis.corrected for visit in visits], [visit.brain for visit in visits]
    has_skull = not any(visit.analysis.stripped for visit in visits)
    return Pair(visits, register(images, brains, skull=has_skull, progress=span(progress, 0.7, 1)))


def _visit(
    role: str, t1: Volume, given: ExbrainResult | None, parameters: ExbrainParameters, progress: Progress
) -> Visit:
    try:
        exbrain = exbrain_for(t1, given) if given else run_exbrain(t1, parameters, progress=progress)
    except InputError as error:
        raise InputError(f"{role}: {error.cause}", error.remedy) from None
    analysis = exbrain.analysis
    grid = analysis.corrected.grid.with_spacing(COARSE_MM)
    return Visit(role, exbrain, Volume(resample_mask(analysis.corrected.like(analysis.brain), grid), grid.affine))
