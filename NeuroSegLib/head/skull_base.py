"""Where the brain ends below: the cut across the brainstem."""

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.morphology import closing, opening

STEM_MM = 9.0  # the medulla and cord are thinner than twice this; the cerebellum is not
BELOW_CEREBELLUM_MM = 3.2  # on no common voxel centre


def cut_level(brain: Volume) -> float:
    """The height in the world of the base of the cerebellum, from a mask on a coarse grid."""
    bulk = opening(closing(brain.array, 4, brain.spacing), STEM_MM, brain.spacing)
    heights = brain.grid.coordinate(2)[bulk if bulk.any() else brain.array]
    return float(heights.min() - BELOW_CEREBELLUM_MM)
