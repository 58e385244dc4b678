"""The change in each tissue, from how far its boundaries moved.

A tissue changes in two ways. It swells or shrinks with the deformation, which the Jacobian measures. And its edges
move by less than the deformation can follow, as when cortex thins, which the boundary shift integral measures
(Freeborough and Fox, 1997). What one misses the other gains, so their sum depends little on the deformation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.serial.brightness import Matched, match_brightness
from NeuroSegLib.serial.deformation import DemonsLevel, deform
from NeuroSegLib.serial.overlap import Overlap, overlap_of
from NeuroSegLib.serial.pair import Pair

EDGE_MM = 1.5  # The partial volumes of the brain's edge reach this far beyond its labels.
# The share of the step between two tissues that is left out at each end, so that noise in pure tissue moves no edge.
# The step from grey to white matter is about half as high, so noise fills twice as much of it.
BRAIN_MARGIN, WHITE_MARGIN = 0.1, 0.2
SKULL_MM = (2.0, 10.0)  # Bone lies this far outside the intracranial mask.
# The skull bends only with the scanner's distortion, which is smooth.
SKULL_PYRAMID = (DemonsLevel(4.0, stiffness_mm=15.0, shading_mm=4.0, iterations=10),)


@dataclass(frozen=True, eq=False)
class BoundaryShift:
    """Where the tissues changed. The arrays lie on the overlap's grid, in shares of a voxel.

    `brain` and `white` are the gain of grey and white matter together, and of white matter. `edge` is the part of
    `brain` that the deformation missed. `compared` is where both scans show the inside of the skull, and
    `near_brain` the part of that in which edges were followed.
    """

    overlap: Overlap
    matched: Matched
    means: Array
    compared: Array
    near_brain: Array
    brain: Array
    white: Array
    edge: Array

    @cached_property
    def compared_voxels(self) -> dict[str, float]:
        """How much grey and white matter the baseline has where the scans were compared."""
        baseline = self.overlap.scans[0]
        size = baseline.jacobian * self.compared
        return {"gm": max(_sum(baseline.grey * size), 1), "wm": max(_sum(baseline.white * size), 1)}

    def relative_changes(self) -> dict[str, float]:
        """The gain of grey and of white matter, over what the baseline has of them there."""
        gains = {"gm": _sum(self.brain - self.white), "wm": _sum(self.white)}
        return {key: gain / self.compared_voxels[key] for key, gain in gains.items()}

    @cached_property
    def intracranial_change(self) -> float:
        """The relative change of the space that the skull encloses, from a deformation that follows the skull alone.

        The skull has set the scale, so this is what a change of its shape adds.
        """
        first, second = self.overlap.coarse
        inside = first.image.like(first.intracranial & second.intracranial)
        inner, outer = (dilate(first.intracranial | second.intracranial, mm, inside.spacing) for mm in SKULL_MM)
        seen = first.seen & second.seen
        deformation = deform((first.image, second.image), seen, inside.like(outer & ~inner & seen), SKULL_PYRAMID)
        share = resample(inside, deformation.grid).array
        before, after = (_sum(share * jacobian.array) for jacobian in deformation.jacobians)
        return (after - before) / max(before, 1)


def boundary_shift(pair: Pair, progress: Progress) -> BoundaryShift:
    """Deform the scans onto each other, match their brightness, and add the two kinds of change."""
    overlap = overlap_of(pair, span(progress, 0, 0.6))
    progress("Matching", 0.6)
    own_means = np.array([visit.analysis.model.means for visit in pair.visits])
    matched, means = match_brightness(overlap, own_means), own_means.mean(axis=0)

    progress("Following the boundaries", 0.85)
    (first, second), spacing = overlap.scans, overlap.grid.spacing
    # Each scan's masks have moved with its anatomy, so they hold no edge back.
    compared = dilate(first.labels > 0, EDGE_MM, spacing) & dilate(second.labels > 0, EDGE_MM, spacing)
    compared &= first.in_view & second.in_view
    near_brain = (
        compared & first.seen & second.seen & dilate((first.labels > 1) | (second.labels > 1), EDGE_MM, spacing)
    )
    size = (first.jacobian[near_brain] + second.jacobian[near_brain]) / 2

    def edge_shift(dark: float, bright: float, margin: float) -> Array:
        before, after = (share_of_brighter(values[near_brain], dark, bright, margin) for values in matched.intensities)
        gain = np.zeros(overlap.grid.shape, np.float32)
        gain[near_brain] = (after - before) * size
        return gain

    swelling = (second.jacobian - first.jacobian) * compared
    grey, white = (first.grey + second.grey) / 2, (first.white + second.white) / 2
    edge = edge_shift(means[0], means[1], BRAIN_MARGIN)
    brain_gain = (grey + white) * swelling + edge
    white_gain = white * swelling + edge_shift(means[1], means[2], WHITE_MARGIN)
    return BoundaryShift(overlap, matched, means, compared, near_brain, brain_gain, white_gain, edge)


def repeat_volumes(pair: Pair, shift: BoundaryShift) -> dict[str, float]:
    """The baseline's volumes, each changed by what was measured."""
    first, second = (visit.analysis for visit in pair.visits)
    grey, white = (first.volumes_ml[key] * (1 + change) for key, change in shift.relative_changes().items())
    # With no skull to follow, the ICV is what the stripping left.
    icv = first.volumes_ml["icv"] * (1 + shift.intracranial_change) if pair.has_skull else second.volumes_ml["icv"]
    return {"csf": icv - grey - white, "gm": grey, "wm": white, "tbv": grey + white, "icv": icv}


def share_of_brighter(values: Array, dark: float, bright: float, margin: float) -> Array:
    """How much of a voxel the brighter of two tissues fills."""
    low, width = float(dark + margin * (bright - dark)), float((1 - 2 * margin) * (bright - dark))
    return np.asarray(((values - low) / width).clip(0, 1))


def _sum(values: Array) -> float:
    return float(values.sum(dtype=float))
