"""SkullMorph: scalp, outer skull and inner skull from a T1, for EEG and MEG head models."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.intake import prepare
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.skull.bone import FARTHEST_BONE_MM, find_inner_skull, find_outer_skull
from NeuroSegLib.skull.brain import BrainMasks, brain_and_cavity, extract_brain
from NeuroSegLib.skull.csf_spaces import bridge_csf_spaces, convexity, follow_outer_table
from NeuroSegLib.skull.layers import nested_labels, nested_surfaces
from NeuroSegLib.skull.outer_table import settle_on_outer_table
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.skull.quality import check_quality
from NeuroSegLib.skull.rays import Rays
from NeuroSegLib.skull.result import describe
from NeuroSegLib.skull.scalp import find_head
from NeuroSegLib.skull.thresholds import SkullThresholds, level_scalp

COARSEST_KEPT_MM = 1.2  # coarser axes are interpolated to 1 mm, since the skull is only a few millimetres thick
EXTRACTION_SHARE = 0.6  # of the time
NECK_REACH = 1.4  # of the skull's longest radius: the scalp's surface takes in the nose, but not the shoulders


@one_blas_thread()
def run_skull(
    t1: Volume,
    parameters: SkullParameters | None = None,
    *,
    brain: Volume | None = None,
    intracranial: Volume | None = None,
    exbrain: ExbrainResult | None = None,
    keep: Callable[[Callable[[], BrainMasks]], BrainMasks] | None = None,
    progress: Progress = silent,
) -> Result:
    """Segment a whole-head T1 into 1 scalp, 2 skull, 3 CSF and 4 brain, with a closed surface round each.

    After Dogdas, Shattuck and Leahy, "Segmentation of skull in 3D human MR images using mathematical morphology".

    `brain` is a mask on any grid, with or without sulci and ventricles. Without it the brain is that of `exbrain`, or
    is extracted. `intracranial`, a mask of brain and CSF, keeps the CSF of an atrophied head out of the skull.
    `keep` is given the extraction to call, and may return what an earlier call gave instead.
    """
    parameters = parameters or SkullParameters()
    progress("Preparing the scan", 0.0)
    if brain is not None and exbrain is None:
        masks = BrainMasks(prepare(t1, trusted=parameters.trust_scan), brain)
    else:
        share = EXTRACTION_SHARE if exbrain is None else 0
        extract = partial(extract_brain, t1, parameters, exbrain, span(progress, 0, share))
        masks = keep(extract) if keep else extract()
        progress = span(progress, share, 1)
    masks = replace(masks, brain=brain or masks.brain, intracranial=intracranial or masks.intracranial)
    return _model_head(masks, parameters, progress)


def _model_head(masks: BrainMasks, parameters: SkullParameters, progress: Progress) -> Result:
    """The paper's steps on voxels give each boundary, which our additions then refine as radii along `rays`."""
    progress("Finding the thresholds", 0.05)
    scan = masks.scan
    spacing = scan.image.spacing
    grid = scan.image.grid.with_spacing(np.where(spacing > COARSEST_KEPT_MM, 1, spacing))
    image = resample(scan.image, grid)
    brain, cavity = brain_and_cavity(masks, image)  # 3.2
    image, automatic = level_scalp(image, cavity)  # 3.3
    thresholds = _chosen(automatic, parameters, scan.offset)

    progress("Finding the scalp", 0.2)
    head = image.like(find_head(image, cavity, thresholds.scalp))  # 3.3, Eqs. 2 to 5
    box = bounding_box(cavity, FARTHEST_BONE_MM + 6, grid.spacing)
    near, cavity = image.cropped(box), cavity[box]
    rays = Rays(near.grid.to_world(4 * np.argwhere(cavity[::4, ::4, ::4]).mean(axis=0)))
    skin = rays.median(rays.boundary(head, first=True))

    progress("Finding the outer skull", 0.4)
    rough = rays.boundary(near.like(find_outer_skull(near, cavity, head.array[box], thresholds.skull)))  # 3.4.1
    cavity_radii = rays.boundary(near.like(cavity))
    # Addition: the outer skull moves to the edge of the outer table.
    weight = convexity(rays, cavity=cavity_radii, skin=skin)
    cavity_radii = bridge_csf_spaces(rays, cavity=cavity_radii, skin=skin, weight=weight)
    outer, rise = settle_on_outer_table(rays, image, thresholds, cavity=cavity_radii, start=rough, skin=skin)
    fill = rays.filler(near.grid)

    progress("Finding the inner skull", 0.6)
    limit_mm = parameters.max_thickness_mm
    limited = outer - (1 - weight) * (outer - cavity_radii - limit_mm).clip(0)  # what is thicker at the base is no CSF
    rough = find_inner_skull(near, cavity, fill(limited).array, thresholds.skull, limit_mm)  # 3.4.2
    # Addition: wide CSF spaces are kept out of the skull.
    inner = follow_outer_table(rays, start=rays.boundary(near.like(rough)), outer=outer, weight=weight)

    progress("Nesting the layers", 0.7)
    labels = nested_labels([image.like(brain), fill(inner), fill(outer), head], scan.source.grid)  # 3.4.2
    progress("Making the surfaces", 0.8)
    pial = _envelope(rays, rays.boundary(near.like(brain[box])))
    boundaries = [pial, inner, outer, rays.smooth(skin.clip(0, NECK_REACH * outer.max()), 1)]
    surfaces = nested_surfaces(rays, boundaries, parameters.triangles)

    progress("Checking the surfaces", 0.9)
    cavity_ml = np.count_nonzero(cavity) * grid.voxel_ml
    warnings = check_quality(
        rays, rays.reach(grid), inner=inner, outer=outer, skin=skin, rise=rise, cavity_ml=cavity_ml
    )
    return describe(masks, parameters, labels, surfaces, thresholds=thresholds, warnings=warnings)


def _chosen(automatic: SkullThresholds, parameters: SkullParameters, offset: float) -> SkullThresholds:
    """The user's thresholds, which are in the input's units, in place of the automatic ones."""
    chosen = automatic
    for name, value in (("skull", parameters.skull_threshold), ("scalp", parameters.scalp_threshold)):
        if value is not None:
            if not automatic.air < value - offset < automatic.brightest:
                raise InputError(
                    f"The {name} threshold, {value:g}, is outside this scalp's intensities.",
                    f"Give a value between {automatic.air + offset:g} and {automatic.brightest + offset:g}, or leave "
                    f"it automatic ({getattr(automatic, name) + offset:g}).",
                )
            chosen = replace(chosen, **{name: value - offset})
    return chosen


def _envelope(rays: Rays, radii: Array) -> Array:
    """Over the gyri, without dipping into the sulci."""
    return rays.smooth(np.maximum(radii, rays.median(radii)), 1)
