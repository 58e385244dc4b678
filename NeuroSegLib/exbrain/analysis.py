"""Exbrain's stages in order, on the working grid. The other methods start from here."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.classify import Tissues, classify, volumes_ml
from NeuroSegLib.exbrain.mixture import Mixture
from NeuroSegLib.exbrain.model import with_equal_noise
from NeuroSegLib.exbrain.outline import Outline, outline
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.exbrain.plausibility import doubts
from NeuroSegLib.exbrain.survey import Survey, survey
from NeuroSegLib.imaging.intake import Scan, prepare_mask


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that Exbrain finds. The arrays lie on the grid of `corrected`, a crop of the scan's working grid."""

    survey: Survey
    outline: Outline
    tissues: Tissues
    volumes_ml: dict[str, float]
    warnings: tuple[str, ...]

    @property
    def corrected(self) -> Volume:
        """The scan without its shading, with white matter at 1."""
        return self.survey.image

    @property
    def stripped(self) -> bool:
        """Whether the scan came without its scalp."""
        return self.survey.stripped

    @property
    def model(self) -> Mixture:
        """The means and SDs of CSF, grey and white matter in `corrected`."""
        return self.outline.model

    @property
    def labels(self) -> Array:
        """1 CSF, 2 grey matter, 3 white matter."""
        return self.tissues.labels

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
    """Segment a prepared scan. The warnings are Exbrain's own and the masks', not the scan's."""
    parameters = parameters or ExbrainParameters()
    given = {"brain mask": brain, "intracranial mask": intracranial}
    masks = {name: scan.image.like(prepare_mask(m, scan.image.grid, name)) for name, m in given.items() if m}
    region = scan.image.like(np.logical_or.reduce([m.array for m in masks.values()])) if masks else None
    found = survey(scan.image, region, correct_shading=parameters.correct_shading, progress=progress)
    own_brain, own_intracranial = (prepare_mask(masks[n], found.image.grid, n) if n in masks else None for n in given)
    drawn = outline(found, own_brain, own_intracranial, parameters.disconnection_mm, progress)
    return measure(found, drawn, progress, tuple(w for mask in given.values() if mask for w in mask.warnings))


def measure(found: Survey, drawn: Outline, progress: Progress, warnings: tuple[str, ...] = ()) -> Analysis:
    """Classify inside the outline, sum the volumes and check them."""
    progress("Classifying tissue", 0.85)
    tissues = classify(found.image, drawn.brain, drawn.intracranial, drawn.levels)
    volumes = volumes_ml(tissues, with_equal_noise(drawn.model, drawn.histogram), found.image.grid.voxel_ml)
    progress("Checking the result", 0.95)
    return Analysis(found, drawn, tissues, volumes, (*warnings, *doubts(found, drawn, tissues.labels, volumes)))
