"""Two scans that were analysed alone and registered: what can be said of them before any volume is compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Grid, Volume, transform_points
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis, analyse
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.brain_search import COARSE_MM, MARGIN_MM
from NeuroSegLib.head.intake import Scan, prepare
from NeuroSegLib.imaging.morphology import border
from NeuroSegLib.imaging.resample import moved, resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.serial.registration import Alignment, register

SAME_PERSON = 0.8  # likeness: above 0.98 for the reference rescans, about 0.4 for two people
LARGEST_DRIFT = 0.03  # of a scanner's scale
FOLDS_MM = (1.5, 5.0)  # SDs of the band that holds gyri and sulci


@dataclass(frozen=True, eq=False)
class Visit:
    """One scan of the pair, analysed alone. `brain` is its mask on a coarse grid."""

    role: str
    scan: Scan
    analysis: ExbrainAnalysis
    brain: Volume


@dataclass(frozen=True, eq=False)
class Pair:
    """The baseline and the repeat, and where they meet."""

    visits: tuple[Visit, Visit]
    alignment: Alignment

    @cached_property
    def placed(self) -> list[tuple[Visit, Array]]:
        """Each visit with the matrix that takes it to the halfway space."""
        return [(visit, np.linalg.inv(m)) for visit, m in zip(self.visits, self.alignment.to_scans, strict=True)]

    @cached_property
    def halfway(self) -> Grid:
        """An upright grid round both brains, as fine as the finer scan along each axis."""
        outlines = [transform_points(m @ v.brain.affine, np.argwhere(border(v.brain.array))) for v, m in self.placed]
        points, spacing = np.vstack(outlines), np.minimum(*(visit.scan.image.spacing for visit in self.visits))
        low = np.floor((points.min(axis=0) - MARGIN_MM) / spacing)
        high = np.ceil((points.max(axis=0) + MARGIN_MM) / spacing)
        affine = np.diag([*spacing, 1.0])
        affine[:3, 3] = low * spacing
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

    def warnings(self) -> tuple[str, ...]:
        """Those of each scan, and those of the two together."""
        found = [f"{v.role}: {text}" for v in self.visits for text in (*v.scan.warnings, *v.analysis.warnings)]
        if self.likeness < SAME_PERSON:
            found.append(
                f"The two scans don't look like one person: their folds correlate by only {self.likeness:.2f}. "
                "Check the files, and the registered repeat against the baseline."
            )
        if np.abs(self.alignment.scales - 1).max() > LARGEST_DRIFT:
            found.append("The two heads differ in size by more than a scanner drifts. Check the headers' voxel sizes.")
        if self.visits[0].analysis.stripped != self.visits[1].analysis.stripped:
            found.append("Only one of the scans is stripped, which biases the change. Give both as they were acquired.")
        return tuple(found)


def pair_up(baseline: Volume, repeat: Volume, parameters: ExbrainParameters, progress: Progress) -> Pair:
    """Check both scans, analyse each alone, and register them."""
    visits = (
        _visit("Baseline", baseline, parameters, span(progress, 0, 0.35)),
        _visit("Repeat", repeat, parameters, span(progress, 0.35, 0.7)),
    )
    images, brains = [visit.analysis.corrected for visit in visits], [visit.brain for visit in visits]
    has_skull = not any(visit.analysis.stripped for visit in visits)
    return Pair(visits, register(images, brains, skull=has_skull, progress=span(progress, 0.7, 1)))


def _visit(role: str, t1: Volume, parameters: ExbrainParameters, progress: Progress) -> Visit:
    progress("Checking the scan", 0)
    try:
        scan = prepare(t1)
        analysis = analyse(scan, parameters, progress=progress)
    except InputError as error:
        raise InputError(f"{role}: {error.cause}", error.remedy) from None
    grid = analysis.corrected.grid.with_spacing(COARSE_MM)
    return Visit(
        role, scan, analysis, Volume(resample_mask(analysis.corrected.like(analysis.brain), grid), grid.affine)
    )
