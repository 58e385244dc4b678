"""Exbrain as the paper's steps, in its order. An addition of ours is marked where it replaces or follows one."""

from dataclasses import replace

import numpy as np

from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain import csf, model, volumetry
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis
from NeuroSegLib.exbrain.brain import erode_and_regrow, regrow_against_meninges
from NeuroSegLib.exbrain.classify import Tissues, classify
from NeuroSegLib.exbrain.given_masks import GivenMasks
from NeuroSegLib.exbrain.inner_table import find_inner_table
from NeuroSegLib.exbrain.parameters import ExbrainAddition as Addition
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.brain_search import find_brain
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.head.intensities import SULCI_MM, hull_of, pure_voxel_means
from NeuroSegLib.head.mixture import Mixture, histogram_of
from NeuroSegLib.head.quality import check_quality
from NeuroSegLib.head.skull_base import find_cut
from NeuroSegLib.imaging.morphology import bounding_box, dilate
from NeuroSegLib.imaging.resample import resample_mask
from NeuroSegLib.imaging.threads import both

AROUND_MM = 6.0  # The margin that measuring needs round the intracranial space.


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
    given = GivenMasks.checked(scan, brain, intracranial)
    # v.1: find the compact part of the head that is the brain, and correct the bias field.
    steps = _Steps(scan, parameters or ExbrainParameters(), given, matched_to, progress)
    progress("Extracting the brain", 0.5)
    steps.take_intensities_from_pure_voxels()  # Addition
    steps.extract_brain()  # v.1: erode, and grow back through grey matter.
    progress("Filling the CSF", 0.65)
    steps.fit_intensities()  # Steps 1, 2, 3.1 and 3.2
    steps.fill_csf()  # Steps 3.3 to 5, or our inner table
    steps.cut_below_cerebellum()  # Step 6
    progress("Classifying tissue", 0.8)
    return steps.measure()  # Volumetry, Eqs. 13 to 15, and the labels


class _Steps:
    """What one step leaves for the next. The masks lie on the grid of `image`, the scan as it is measured."""

    brain: Array
    intracranial: Array

    def __init__(
        self,
        scan: Scan,
        parameters: ExbrainParameters,
        given: GivenMasks,
        matched_to: ExbrainAnalysis | None,
        progress: Progress,
    ) -> None:
        self.scan, self.matched_to, self.progress = scan, matched_to, progress
        self.adds, self.disconnection_mm = parameters.adds, parameters.disconnection_mm
        self.head = find_brain(
            scan.image,
            given.union,
            correct_shading=parameters.correct_shading,
            progress=progress,
            trusted=parameters.trust_scan,
            watershed=self.adds(Addition.WATERSHED),
            tissue_bias_field=self.adds(Addition.TISSUE_BIAS_FIELD),
            common_resolution=self.adds(Addition.COMMON_RESOLUTION),
        )
        self.image, self.given = self.head.common, given.with_stripping(self.head)
        self.means = matched_to.means if matched_to else self.head.means
        self.fit: model.IntensityFit | None = None

    def take_intensities_from_pure_voxels(self) -> None:
        if self.adds(Addition.PURE_VOXEL_MEANS) and not self.matched_to:
            self.means = pure_voxel_means(self.image, self.head.brain, self.head.interior, self.means)

    def extract_brain(self) -> None:
        head, image, means = self.head, self.image, self.means
        if (own := self.given.brain_in(head, means, self.disconnection_mm)) is not None:
            self.brain = own
        elif head.basin:  # Addition: the watershed.
            self.brain = regrow_against_meninges(image, head.basin, means, self.disconnection_mm)
        else:
            near = head.tissue.like(dilate(hull_of(head.tissue), SULCI_MM, head.tissue.spacing))
            self.brain = erode_and_regrow(image, resample_mask(near, image.grid), means, self.disconnection_mm)

    def fit_intensities(self) -> None:
        if self.adds(Addition.PURE_VOXEL_MEANS) and self.adds(Addition.INNER_TABLE):
            return  # Between them, these two leave nothing that needs the fit.
        sulci = csf.sulcal_and_ventricular(self.brain)  # Step 1
        self.fit = model.fit_intensities(self.image, self.brain, sulci, self.means)  # Steps 2, 3.1 and 3.2
        if self.adds(Addition.PURE_VOXEL_MEANS):
            midway = replace(self.fit.thresholds, csf_gm=self.means.csf_gm, gm_wm=self.means.gm_wm)
            self.fit = replace(self.fit, thresholds=midway)
        elif not self.matched_to:
            self.means = self.fit.means

    def fill_csf(self) -> None:
        image, fit = self.image, self.fit
        if self.given.intracranial:
            self.intracranial = resample_mask(self.given.intracranial, image.grid)
        elif fit is None or self.adds(Addition.INNER_TABLE):
            self.intracranial = find_inner_table(image, self.brain, self.means)
        else:
            thresholds = (self.matched_to or fit).thresholds
            inside = csf.fill_csf(fit.median, self.brain, thresholds, fit.white_sd)  # Steps 3.3 to 3.5
            refined = csf.refine_boundary(image, self.brain, thresholds)  # Step 4
            inside = csf.one_compartment(image.like(inside))  # Step 5a
            if not self.given.brain:
                self.brain = erode_and_regrow(image, refined & inside, self.means, self.disconnection_mm)  # Step 5b
            self.intracranial = csf.without_bright_csf(image, self.brain, inside, thresholds)  # Step 5c

    def cut_below_cerebellum(self) -> None:
        if self.matched_to:
            self.cut = self.matched_to.cut
        else:
            self.cut = find_cut(self.head.tissue, in_head_frame=self.adds(Addition.HEAD_FRAME))
        if self.given.brain:
            self.intracranial |= resample_mask(self.given.brain, self.image.grid)
        elif not self.given.intracranial:
            self.intracranial &= self.cut.above(self.image.grid)

    def measure(self) -> ExbrainAnalysis:
        head, means, box = self.head, self.means, bounding_box(self.intracranial, AROUND_MM, self.image.spacing)
        image, inside = self.image.cropped(box), self.intracranial[box]
        brain, wall = volumetry.with_blurred_edge(image, self.brain[box], means) & inside, np.zeros_like(inside)
        if self.adds(Addition.VENTRICLE_WALL):
            wall = volumetry.ventricle_wall(image, inside, means)
        tissues, fractions = both(
            lambda: self._labels(*map(image.like, (brain, inside, wall))),
            lambda: volumetry.voxel_fractions(image, brain, wall, means),
        )
        weights = volumetry.class_weights(fractions, inside)

        histogram = histogram_of(head.image.array[tissues.labels > 0])
        if self.adds(Addition.VOXEL_FRACTIONS):  # The penta-Gaussian then only describes the scan.
            mixture = Mixture.guess([means.csf, means.gm, 1]).with_likeliest_widths(histogram)
        else:
            mixture = model.fit_intracranial(histogram, means, hold_means=self.matched_to is not None)
            weights = mixture.weights
        volumes = volumetry.volumes_ml(weights, float(np.count_nonzero(inside) * image.grid.voxel_ml))

        self.progress("Checking the result", 0.9)
        quality = check_quality(
            head.image,
            tissues.labels,
            volumes,
            means=mixture.means,
            sds=mixture.sds,
            fit=mixture.correlation(histogram),
            bias_field=head.bias_field,
            stripped=head.stripped,
            scan=replace(self.scan, warnings=(*self.scan.warnings, *head.warnings)),
            shading_left=head.shading_left,
        )
        return ExbrainAnalysis(
            corrected=head.image,
            bias_field=head.bias_field,
            stripped=head.stripped,
            cut=self.cut,
            means=means,
            thresholds=self.fit.thresholds if self.fit else model.midway_thresholds(mixture),
            histogram=histogram,
            model=mixture,
            tissues=tissues,
            measured=(image.like(fractions.gm), image.like(fractions.wm)),
            class_weights=weights,
            volumes_ml=volumes,
            quality=quality,
            warnings=(*self.given.warnings, *head.warnings, *quality.warnings),
        )

    def _labels(self, *masks: Volume) -> Tissues:
        own = self.head.image
        brain, inside, wall = (resample_mask(mask, own.grid) for mask in masks)
        if self.given.brain:
            brain &= resample_mask(self.given.brain, own.grid)
        return classify(own, brain, inside, wall, self.means, with_neighbours=self.adds(Addition.NEIGHBOURS))
