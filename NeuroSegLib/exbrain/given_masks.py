"""Masks that come with a scan, from the user or from its stripping, and replace the steps that would find them."""

from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.brain import brain_within, regrow_against_meninges
from NeuroSegLib.exbrain.volumetry import EDGE_MM
from NeuroSegLib.head.brain_search import LocatedBrain, unstripped_part
from NeuroSegLib.head.intake import Scan, prepare_mask
from NeuroSegLib.head.intensities import SULCI_MM, TissueMeans
from NeuroSegLib.head.watershed import BrainBasin
from NeuroSegLib.imaging.morphology import dilate, erode
from NeuroSegLib.imaging.resample import resample_mask


@dataclass(frozen=True, eq=False)
class GivenMasks:
    """Each on the scan's working grid or a crop of it, or None."""

    brain: Volume | None
    intracranial: Volume | None
    warnings: tuple[str, ...]

    @classmethod
    def checked(cls, scan: Scan, brain: Volume | None, intracranial: Volume | None) -> "GivenMasks":
        """The user's masks, from any grid."""
        named = {"brain mask": brain, "intracranial mask": intracranial}
        own = [mask and scan.image.like(prepare_mask(mask, scan.image.grid, name)) for name, mask in named.items()]
        return cls(own[0], own[1], tuple(warning for mask in named.values() if mask for warning in mask.warnings))

    @property
    def union(self) -> Volume | None:
        """All that the user's masks hold."""
        if self.brain and self.intracranial:
            return self.brain.like(self.brain.array | self.intracranial.array)
        return self.brain or self.intracranial

    def with_stripping(self, head: LocatedBrain) -> "GivenMasks":
        """A stripped scan is its own intracranial mask."""
        if head.stripped and not self.intracranial:
            return replace(self, intracranial=head.image.like(unstripped_part(head.image)))
        return self

    def brain_in(self, head: LocatedBrain, means: TissueMeans, disconnection_mm: float) -> Array | None:
        """The brain at the common resolution, or None if there is no mask to take it from."""
        image = head.common
        if self.brain:
            # A narrow sulcus blurs into the brain, so only tissue that the mask leaves out is held against it.
            left_out = head.image.like((head.image.array > means.csf_gm) & ~resample_mask(self.brain, head.image.grid))
            near = dilate(resample_mask(self.brain, image.grid), EDGE_MM, image.spacing)
            return np.asarray(near & (image.array > means.csf_gm) & ~resample_mask(left_out, image.grid))
        if not self.intracranial:
            return None
        inside = resample_mask(self.intracranial, image.grid)
        if head.stripped:
            return brain_within(image, inside, means)
        basin = BrainBasin(white=erode(inside, SULCI_MM, image.spacing), inside=inside, thick=inside)
        return regrow_against_meninges(image, basin, means, disconnection_mm)
