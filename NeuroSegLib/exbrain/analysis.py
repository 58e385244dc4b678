"""Exbrain's stages in order, on the working grid. The other methods start from here."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.classify import Tissues, classify, volumes_ml
from NeuroSegLib.exbrain.masks import Masks, find_masks
from NeuroSegLib.exbrain.model import with_equal_noise
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.brain_search import LocatedBrain, find_brain
from NeuroSegLib.head.intake import Scan, prepare_mask
from NeuroSegLib.head.mixture import Mixture
from NeuroSegLib.head.quality import Quality, check_quality
from NeuroSegLib.imaging.field import Field


@dataclass(frozen=True, eq=False)
class ExbrainAnalysis:
    """All that Exbrain finds. The arrays lie on the grid of `corrected`, a crop of the scan's working grid."""

    located: LocatedBrain
    masks: Masks
    tissues: Tissues
    volumes_ml: dict[str, float]
    warnings: tuple[str, ...]
    quality: Quality

    @property
    def corrected(self) -> Volume:
        """The scan without its shading, with white matter at 1."""
        return self.located.image

    @property
    def bias_field(self) -> Field:
        """The logarithm of what the scan was divided by."""
        return self.located.bias_field

    @property
    def stripped(self) -> bool:
        """Whether the scan came without its scalp."""
        return self.located.stripped

    @property
    def model(self) -> Mixture:
        """The means and SDs of CSF, grey and white matter in `corrected`."""
        return self.masks.model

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
) -> ExbrainAnalysis:
    """Segment a prepared scan. The warnings are Exbrain's own and the masks', not the scan's."""
    parameters = parameters or ExbrainParameters()
    given = {"brain mask": brain, "intracranial mask": intracranial}
    own = {name: scan.image.like(prepare_mask(m, scan.image.grid, name)) for name, m in given.items() if m}
    region = scan.image.like(np.logical_or.reduce([m.array for m in own.values()])) if own else None
    found = find_brain(scan.image, region, correct_shading=parameters.correct_shading, progress=progress)
    own_brain, own_intracranial = (prepare_mask(own[n], found.image.grid, n) if n in own else None for n in given)
    masks = find_masks(found, own_brain, own_intracranial, parameters.disconnection_mm, progress)
    return measure(found, masks, progress, tuple(w for mask in given.values() if mask for w in mask.warnings), scan)


def measure(
    found: LocatedBrain, masks: Masks, progress: Progress, warnings: tuple[str, ...] = (), scan: Scan | None = None
) -> ExbrainAnalysis:
    """Classify inside the find_masks, sum the volumes and check them."""
    progress("Classifying tissue", 0.85)
    tissues = classify(found.image, masks.brain, masks.intracranial, masks.levels)
    volumes = volumes_ml(tissues, with_equal_noise(masks.model, masks.histogram), found.image.grid.voxel_ml)
    progress("Checking the result", 0.95)
    quality = check_quality(
        found.image,
        tissues.labels,
        volumes,
        means=masks.model.means,
        sds=masks.model.sds,
        fit=masks.model.correlation(masks.histogram),
        bias_field=found.bias_field,
        stripped=found.stripped,
        scan=scan,
    )
    return ExbrainAnalysis(found, masks, tissues, volumes, (*warnings, *quality.warnings), quality)
