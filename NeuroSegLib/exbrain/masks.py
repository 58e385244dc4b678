"""From the survey to the two masks and the intensity model: Exbrain v.1, then steps 1 to 6 of v.2."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.brain import brain_within, extract_brain
from NeuroSegLib.exbrain.csf import connect, fill_csf, refine_boundary, sulcal_and_ventricular
from NeuroSegLib.exbrain.model import Thresholds, find_thresholds, fit_brain, fit_csf, fit_intracranial
from NeuroSegLib.head.brain_search import LocatedBrain, unstripped_part
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.head.mixture import Histogram, Mixture, histogram_of


@dataclass(frozen=True, eq=False)
class Masks:
    """Masks on the survey's grid, and the penta-Gaussian of the intracranial `histogram`."""

    brain: Array
    intracranial: Array
    model: Mixture
    thresholds: Thresholds
    histogram: Histogram

    @property
    def levels(self) -> TissueMeans:
        """The fitted means of CSF and grey matter."""
        return TissueMeans(float(self.model.means[0]), float(self.model.means[1]))


def find_masks(
    found: LocatedBrain,
    given_brain: Array | None,
    given_intracranial: Array | None,
    disconnection_mm: float,
    progress: Progress,
) -> Masks:
    """A given mask replaces the steps that would find it."""
    image = found.image
    progress("Extracting the brain", 0.45)
    if found.basin:
        allowed = found.basin.inside
        brain = extract_brain(image, found.basin, found.levels, disconnection_mm)
    elif given_brain is not None:
        allowed = given_brain
        brain = allowed & (image.array > found.levels.towards_grey(0.3))
    else:
        allowed = unstripped_part(image) if given_intracranial is None else given_intracranial
        brain = brain_within(image, allowed, found.levels)

    progress("Fitting intensities", 0.6)
    certain = brain & (image.array > found.levels.towards_grey(0.5))
    brain_model = fit_brain(image.array[certain], found.levels)
    csf_model = fit_csf(image.array[sulcal_and_ventricular(certain) & (image.array > 0)], brain_model, found.levels)
    thresholds = find_thresholds(brain_model, csf_model, image.spacing)
    levels = TissueMeans(float(csf_model.means[0]), float(brain_model.means[0]))

    progress("Filling the CSF", 0.7)
    brain = refine_boundary(image, brain, allowed, thresholds)
    if given_intracranial is not None:
        intracranial = given_intracranial | brain
    elif found.stripped:
        intracranial = unstripped_part(image)
    elif given_brain is not None:
        intracranial = surround(image, brain, levels, thresholds, -np.inf) | given_brain
    else:
        intracranial = surround(image, brain, levels, thresholds, found.cut_mm)
    histogram = histogram_of(image.array[intracranial])
    model = fit_intracranial(histogram, brain_model, csf_model)
    return Masks(brain & intracranial, intracranial, model, thresholds, histogram)


def surround(image: Volume, brain: Array, levels: TissueMeans, thresholds: Thresholds, cut_mm: float) -> Array:
    """Steps 3, 5 and 6: the intracranial mask of a brain, down to the height `cut_mm`."""
    intracranial = connect(image, brain, fill_csf(image, brain, levels, thresholds), thresholds)
    return np.asarray(intracranial & (image.grid.coordinate(2) >= cut_mm))
