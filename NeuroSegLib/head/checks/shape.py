"""Whether the mask has a brain's shape: no leak, no lost part, and two halves that are alike."""

from collections.abc import Iterator

import numpy as np

from NeuroSegLib.core.anatomy import WM
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.checks.coarse_head import CoarseHead
from NeuroSegLib.head.checks.fault import CORRECT_MASK, Fault
from NeuroSegLib.imaging.morphology import dilate, opening
from NeuroSegLib.imaging.smoothing import gaussian

# The limits are fitted to the reference scans.
BODY_MM, BODY_MARGIN_MM = 15.0, 5.0  # A ball of this radius comes within the margin of every part of a sound cavity.
STEM_MM = 15.0  # The brainstem lies within this of the midplane, and may stand out.
LEAK_ML = 4.0
REGION_MM = 9.0  # An SD that is wider than gyri, which never mirror each other.
LEAST_BALANCE, ONE_SIDED = 0.87, 0.6  # The reference heads reach 0.94 and 0.46.
HOLLOW_MM, HOLLOW_ML = 6.0, 14.0  # The reference heads reach about 5 ml; a lost cerebellum leaves 17 or more.


def check_leak(head: CoarseHead, front: Array, top: Array) -> Iterator[Fault]:
    """The cavity is smooth and round, so what stands out from it is sinus, orbit, muscle or scalp."""
    spacing = head.grid.spacing
    outgrowths = (head.labels > 0) & ~dilate(opening(head.cavity, BODY_MM, spacing), BODY_MARGIN_MM, spacing)
    offsets = head.grid.to_world(np.argwhere(outgrowths)) - head.centre
    stem = (np.abs(offsets @ head.midplane.normal) < STEM_MM) & (offsets @ top < 0) & (offsets @ front < STEM_MM)
    outgrowths[outgrowths] = ~stem
    size_ml, place = head.largest_part(outgrowths)
    if size_ml > LEAK_ML:
        text = f"The mask seems to leak out of the skull {head.words_for(place)}. {CORRECT_MASK}"
        yield Fault("a leak in the mask", LocatedWarning(text, place))


def check_symmetry(head: CoarseHead) -> Iterator[Fault]:
    """One half with much less brain or white matter than the other, as a whole or in one region."""
    balances, lacks = [], []
    for tissue in (head.brain, head.labels == WM):
        sides = (head.grid.to_world(np.argwhere(tissue)) - head.midplane.centre) @ head.midplane.normal
        halves = int(np.count_nonzero(sides > 0)), int(np.count_nonzero(sides < 0))
        balances.append(min(halves) / max(*halves, 1))
        lacks.append(gaussian(head.mirrored(tissue).astype(np.float32) - tissue, REGION_MM, head.grid.spacing))
    lack = np.maximum(*lacks)
    if min(balances) < LEAST_BALANCE or lack.max() > ONE_SIDED:
        place = head.grid.to_world(np.unravel_index(lack.argmax(), lack.shape))
        text = (
            f"The left and right halves are unlike: tissue is lacking {head.words_for(place)}, as with a large lesion, "
            f"lost signal or a faulty mask. {CORRECT_MASK}"
        )
        yield Fault("unlike halves", LocatedWarning(text, place))


def check_cerebellum(head: CoarseHead, front: Array) -> Iterator[Fault]:
    """The back half of the cranium is nearly convex. Without its cerebellum it is still symmetric, but a tent."""
    hollows = opening(head.hollows, HOLLOW_MM, head.grid.spacing)
    hollows[hollows] = (head.grid.to_world(np.argwhere(hollows)) - head.centre) @ front < 0
    if np.count_nonzero(hollows) * head.grid.voxel_ml > HOLLOW_ML:
        text = f"The back of the brain is hollow, as if the cerebellum were left out. {CORRECT_MASK}"
        yield Fault("a lost cerebellum", LocatedWarning(text, head.largest_part(hollows)[1]))
