"""Exbrain as the paper's steps, in its order. Each addition of ours is marked where it replaces one."""

from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain import csf, model, volumetry
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis
from NeuroSegLib.exbrain.brain import brain_within, erode_and_regrow, regrow_against_meninges
from NeuroSegLib.exbrain.classify import classify
from NeuroSegLib.exbrain.inner_table import find_inner_table
from NeuroSegLib.exbrain.parameters import ExbrainAddition as Addition
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.brain_search import LocatedBrain, find_brain, unstripped_part
from NeuroSegLib.head.intake import Scan, prepare_mask
from NeuroSegLib.head.intensities import SULCI_MM, TissueMeans, hull_of, pure_voxel_means
from NeuroSegLib.head.mixture import Mixture, histogram_of
from NeuroSegLib.head.quality import check_quality
from NeuroSegLib.head.skull_base import find_cut
from NeuroSegLib.head.watershed import BrainBasin
from NeuroSegLib.imaging.morphology import dilate, erode
from NeuroSegLib.imaging.resample import resample_mask


def analyse(
    scan: Scan,
    parameters: ExbrainParameters | None = None,
    *,
    brain: Volume | None = None,
    intracranial: Volume | None = None,
    matched_to: ExbrainAnalysis | None = None,
    progress: Progress = silent,
) -> ExbrainAnalysis:
    """Segment a prepared scan. A given mask replaces the steps that would find it.

    The paper's matched analysis takes the intensities and the cut from a registered scan's analysis, `matched_to`.
    """
    parameters = parameters or ExbrainParameters()
    adds, given = parameters.adds, _GivenMasks.checked(scan, brain, intracranial)

    # Exbrain v.1: find the compact part that is the brain, correct the bias field, and erode and regrow the brain.
    head = find_brain(
        scan.image,
        given.union,
        correct_shading=parameters.correct_shading,
        progress=progress,
        watershed=adds(Addition.WATERSHED),
        tissue_bias_field=adds(Addition.TISSUE_BIAS_FIELD),
        common_resolution=adds(Addition.COMMON_RESOLUTION),
    )
    image, means = head.common, matched_to.means if matched_to else head.means
    progress("Extracting the brain", 0.5)
    if adds(Addition.PURE_VOXEL_MEANS) and not matched_to:  # In place of the fits of steps 1 and 2.
        means = pure_voxel_means(image, resample_mask(head.tissue, image.grid), head.interior, means)
    if head.stripped and not given.intracranial:
        given = replace(given, intracranial=head.image.like(unstripped_part(head.image)))
    brain_mask = _extract_brain(head, given, means, parameters.disconnection_mm)

    # Steps 1, 2, 3.1 and 3.2: the sulcal and ventricular CSF, its intensity, and the thresholds.
    progress("Filling the CSF", 0.65)
    median = None if adds(Addition.PURE_VOXEL_MEANS) and adds(Addition.INNER_TABLE) else csf.median_filtered(image)
    if median:
        brain_fit = model.fit_brain(image.array[brain_mask], means)
        csf_fit = model.fit_csf(median.array[csf.sulcal_and_ventricular(brain_mask)], brain_fit, means)
        thresholds = matched_to.thresholds if matched_to else model.fitted_thresholds(brain_fit, csf_fit)
        if not adds(Addition.PURE_VOXEL_MEANS) and not matched_to:
            means = TissueMeans(float(csf_fit.means[0]), float(brain_fit.means[0]))

    if given.intracranial:
        inside = resample_mask(given.intracranial, image.grid)
    elif median is None or adds(Addition.INNER_TABLE):  # In place of steps 3.3 to 5.
        inside = find_inner_table(image, brain_mask, means)
    else:
        inside = csf.fill_csf(median, brain_mask, thresholds, brain_fit.sds[1])  # Steps 3.3 to 3.5
        refined = csf.refine_boundary(image, brain_mask, thresholds)  # Step 4
        inside = csf.one_compartment(image.like(inside))  # Step 5a
        if not given.brain:
            brain_mask = erode_and_regrow(image, refined & inside, means, parameters.disconnection_mm)  # Step 5b
        inside = csf.without_bright_csf(image, brain_mask, inside, thresholds)  # Step 5c

    # Step 6: cut at the base of the cerebellum.
    cut = matched_to.cut if matched_to else find_cut(head.tissue, in_head_frame=adds(Addition.HEAD_FRAME))
    if given.brain:
        inside |= resample_mask(given.brain, image.grid)
    elif not given.intracranial:
        inside &= cut.above(image.grid)

    # Volumetry: the penta-Gaussian and Eqs. 13 to 15.
    progress("Classifying tissue", 0.8)
    own_inside = resample_mask(image.like(inside), head.image.grid)
    histogram = histogram_of(head.image.array[own_inside])
    brain_mask = volumetry.with_blurred_edge(image, brain_mask, means) & inside
    wall = volumetry.ventricle_wall(image, inside, means) if adds(Addition.VENTRICLE_WALL) else np.zeros_like(inside)
    fractions = volumetry.voxel_fractions(image, brain_mask, wall, means)
    if adds(Addition.VOXEL_FRACTIONS):  # In place of the penta-Gaussian's weights, which then only describes the scan.
        mixture = Mixture.guess([means.csf, means.gm, 1]).with_likeliest_widths(histogram)
        weights = volumetry.class_weights(fractions, inside)
    else:
        mixture = model.fit_intracranial(histogram, means, hold_means=matched_to is not None)
        weights = mixture.weights
    volumes = volumetry.volumes_ml(weights, float(np.count_nonzero(inside) * image.grid.voxel_ml))
    if median is None:
        background = model.background_threshold(mixture.sds[2], means.csf, mixture.sds[0])
        thresholds = model.Thresholds(background, means.csf_gm, means.gm_wm)

    # Labels, and what Eq. 16's fuzzy maps are made from.
    own_brain, own_wall = (resample_mask(image.like(mask), head.image.grid) for mask in (brain_mask, wall))
    if given.brain:
        own_brain &= resample_mask(given.brain, head.image.grid)
    tissues = classify(head.image, own_brain, own_inside, own_wall, means, with_neighbours=adds(Addition.NEIGHBOURS))

    progress("Checking the result", 0.9)
    quality = check_quality(
        head.image,
        tissues.labels,
        volumes,
        means=mixture.means,
        sds=mixture.sds,
        fit=mixture.correlation(histogram),
        bias_field=head.bias_field,
        stripped=head.stripped,
        scan=scan,
    )
    return ExbrainAnalysis(
        corrected=head.image,
        bias_field=head.bias_field,
        stripped=head.stripped,
        cut=cut,
        means=means,
        thresholds=thresholds,
        histogram=histogram,
        model=mixture,
        tissues=tissues,
        measured=(image.like(fractions.gm), image.like(fractions.wm)),
        class_weights=weights,
        volumes_ml=volumes,
        quality=quality,
        warnings=(*given.warnings, *quality.warnings),
    )


@dataclass(frozen=True, eq=False)
class _GivenMasks:
    """The user's masks, on the scan's working grid."""

    brain: Volume | None
    intracranial: Volume | None
    warnings: tuple[str, ...]

    @classmethod
    def checked(cls, scan: Scan, brain: Volume | None, intracranial: Volume | None) -> "_GivenMasks":
        named = {"brain mask": brain, "intracranial mask": intracranial}
        own = [mask and scan.image.like(prepare_mask(mask, scan.image.grid, name)) for name, mask in named.items()]
        return cls(own[0], own[1], tuple(warning for mask in named.values() if mask for warning in mask.warnings))

    @property
    def union(self) -> Volume | None:
        if self.brain and self.intracranial:
            return self.brain.like(self.brain.array | self.intracranial.array)
        return self.brain or self.intracranial


def _extract_brain(head: LocatedBrain, given: _GivenMasks, means: TissueMeans, disconnection_mm: float) -> Array:
    image = head.common
    if given.brain:
        # A narrow sulcus blurs into the brain, so only tissue that the mask leaves out is held against it.
        left_out = (head.image.array > means.csf_gm) & ~resample_mask(given.brain, head.image.grid)
        near = dilate(resample_mask(given.brain, image.grid), volumetry.EDGE_MM, image.spacing)
        return np.asarray(near & (image.array > means.csf_gm) & ~resample_mask(head.image.like(left_out), image.grid))
    if given.intracranial and not head.stripped:
        inside = resample_mask(given.intracranial, image.grid)
        basin = BrainBasin(erode(inside, SULCI_MM, image.spacing), inside, inside)
        return regrow_against_meninges(image, basin, means, disconnection_mm)
    if given.intracranial:
        return brain_within(image, resample_mask(given.intracranial, image.grid), means)
    if head.basin:  # The watershed addition.
        return regrow_against_meninges(image, head.basin, means, disconnection_mm)
    reach = head.tissue.like(dilate(hull_of(head.tissue), SULCI_MM, head.tissue.spacing))
    return erode_and_regrow(image, resample_mask(reach, image.grid), means, disconnection_mm)
