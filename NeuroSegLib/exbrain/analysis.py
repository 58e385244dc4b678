"""Exbrain's steps, in the paper's order, on the working grid."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain import csf
from NeuroSegLib.exbrain.brain import extract_brain
from NeuroSegLib.exbrain.classify import label_tissues
from NeuroSegLib.exbrain.mixture import Histogram, Mixture, histogram_of
from NeuroSegLib.exbrain.model import Levels, Thresholds, find_thresholds, fit_brain, fit_csf, fit_intracranial
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.exbrain.survey import Survey, survey
from NeuroSegLib.imaging.intake import Scan


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that Exbrain finds. The arrays lie on the grid of `corrected`, a crop of the scan's working grid."""

    corrected: Volume
    labels: Array
    model: Mixture
    thresholds: Thresholds
    histogram: Histogram
    volumes_ml: dict[str, float]
    stripped: bool
    warnings: tuple[str, ...]

    @property
    def brain(self) -> Array:
        """Grey and white matter."""
        return np.asarray(self.labels > CSF)

    @property
    def intracranial(self) -> Array:
        """Brain and CSF."""
        return np.asarray(self.labels > 0)


def analyse(
    scan: Scan,
    parameters: ExbrainParameters | None = None,
    *,
    brain: Volume | None = None,
    intracranial: Volume | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Segment a prepared scan."""
    parameters = parameters or ExbrainParameters()
    return finish(survey(scan, parameters, brain, intracranial, progress), parameters, progress)


def finish(found: Survey, parameters: ExbrainParameters, progress: Progress = silent) -> Analysis:
    image = found.image
    progress("Extracting the brain", 0.4)
    if found.intracranial is None:
        mask = extract_brain(image, found.territory, found.levels, parameters.disconnection_mm)
    else:
        mask = found.intracranial & (image.array > found.levels.towards_grey(0.5))
    progress("Fitting intensities", 0.6)
    brain_model = fit_brain(image.array[mask], found.levels)
    csf_model = fit_csf(image.array[csf.sulcal_and_ventricular(mask) & (image.array > 0)], brain_model, found.levels)
    thresholds = find_thresholds(brain_model, csf_model)
    levels = Levels(csf_model.means[0], brain_model.means[0])
    progress("Filling the CSF", 0.7)
    inside = csf.fill_csf(image, mask, levels, thresholds) if found.intracranial is None else found.intracranial
    mask = csf.refine_boundary(image, mask, inside, thresholds)
    if found.intracranial is None:
        mask, inside = csf.connect(image, mask, inside, thresholds)
        above = image.grid.coordinate(2) >= found.cut_mm
        mask, inside = mask & above, inside & above
    progress("Classifying", 0.9)
    labels = label_tissues(image, mask, inside, thresholds)
    counted = mask | (inside & (image.array < thresholds.csf_gm))
    histogram = histogram_of(image.array[counted].clip(levels.csf - 2 * csf_model.sds[0]))
    model = fit_intracranial(histogram, brain_model, csf_model)
    _, gm, wm = model.tissue_shares() * counted.sum() * image.grid.voxel_ml
    icv = inside.sum() * image.grid.voxel_ml
    volumes = {"csf": icv - gm - wm, "gm": gm, "wm": wm, "tbv": gm + wm, "icv": icv}
    return Analysis(
        image, labels, model, thresholds, histogram, {k: float(v) for k, v in volumes.items()}, found.stripped, ()
    )
