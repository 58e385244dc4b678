"""SkullMorph: scalp, outer skull and inner skull from a T1, for EEG and MEG head models."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.intake import prepare
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.skull.bone import find_inner_skull, find_outer_skull, limit_thickness
from NeuroSegLib.skull.brain import BrainMasks, brain_and_cavity, extract_brain
from NeuroSegLib.skull.cranium import Cranium
from NeuroSegLib.skull.inner_table import fit_inner_table
from NeuroSegLib.skull.layers import nested_labels, nested_surfaces, surface_radii
from NeuroSegLib.skull.outer_table import fit_outer_table
from NeuroSegLib.skull.parameters import SkullAddition, SkullParameters
from NeuroSegLib.skull.quality import check_quality
from NeuroSegLib.skull.result import describe
from NeuroSegLib.skull.scalp import find_head
from NeuroSegLib.skull.thresholds import find_thresholds

COARSEST_KEPT_MM = 1.2  # Coarser axes are interpolated to 1 mm, since the skull is only a few millimetres thick.
EXTRACTION_SHARE = 0.6  # Of the time.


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
    if parameters.extractor == "edges" and (brain or exbrain):
        masks = replace(
            masks, warnings=(*masks.warnings, "The edge extractor was not used, since the brain was given.")
        )
    masks = replace(masks, brain=brain or masks.brain, intracranial=intracranial or masks.intracranial)
    return _model_head(masks, parameters, progress)


def _model_head(masks: BrainMasks, parameters: SkullParameters, progress: Progress) -> Result:
    """The paper's steps after the brain's extraction, by its section numbers."""
    adds, scan, limit_mm = parameters.adds, masks.scan, parameters.thickness_limit_mm
    spacing = scan.image.spacing
    image = resample(scan.image, scan.image.grid.with_spacing(np.where(spacing > COARSEST_KEPT_MM, 1, spacing)))

    progress("Finding the scalp", 0.05)
    # 3.2: the brain mask.
    brain, cavity = brain_and_cavity(masks, image, bridged=adds(SkullAddition.ENVELOPE))
    # 3.3: the two thresholds, and the scalp by Eqs. 2 to 5.
    image, thresholds = find_thresholds(image, cavity, parameters, scan.offset)
    head = find_head(
        image, cavity, thresholds.scalp, sealed=adds(SkullAddition.SEAL), with_ears=adds(SkullAddition.EARS)
    )
    cranium = Cranium.of(image, thresholds, brain, cavity, head)
    if adds(SkullAddition.INFARCTS):
        cranium = cranium.with_infarcts_bridged()

    progress("Finding the outer skull", 0.35)
    # 3.4.1: the outer skull by Eqs. 6 to 13.
    outer = find_outer_skull(cranium, bounded=adds(SkullAddition.BOUNDS))
    if adds(SkullAddition.OUTER_TABLE):
        outer = fit_outer_table(cranium, outer)

    progress("Finding the inner skull", 0.6)
    # 3.4.2: the inner skull by Eqs. 14 to 19, and the thickness limit of Eqs. 20 and 21.
    inner = find_inner_skull(cranium, outer, bounded=adds(SkullAddition.BOUNDS))
    if adds(SkullAddition.INNER_TABLE):
        inner = fit_inner_table(cranium, inner, outer, limit_mm)
    else:
        inner = limit_thickness(cranium, inner, outer, limit_mm)

    progress("Nesting the layers", 0.75)
    # 3.4.2, last paragraph: the correction from the inside out.
    labels = nested_labels([image.like(brain), inner.mask, outer.mask, image.like(head)], scan.source.grid)
    surfaces = nested_surfaces(cranium.rays, surface_radii(cranium, inner, outer), parameters.triangles)

    progress("Checking the surfaces", 0.85)
    warnings = check_quality(cranium, inner.radii, outer.radii, orientation=masks.quality is None)
    return describe(masks, parameters, labels, surfaces, thresholds=thresholds, warnings=warnings)
