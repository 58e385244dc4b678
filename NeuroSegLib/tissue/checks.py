"""Reasons to doubt a classification, beyond those that Exbrain has about the T1."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import SEQUENCES, TissueParameters
from NeuroSegLib.tissue.preprocessing import PreparedHead

# Each limit lies beyond what the reference scans show.
LEAST_DICE = 0.65  # With Exbrain, in grey and in white matter. Ordinary results have 0.8 or more.
MOST_VOXEL_RATIO = 1.4  # Between the sides of this scan's voxels and the training scans'.
MOST_CONTRAST_CHANGE = 0.25  # In white less grey matter, with white matter near 1.
MOST_SCALE_CHANGE = 0.15  # In the T1's white matter, as a share of the model's. Eq. 1 often exceeds it.
LEAST_CSF_SHARE = 0.06  # Of the intracranial space. A young adult has about 0.15.


def check_labels(labels: Array, head: PreparedHead) -> list[str]:
    """What is odd about the labels, however the classifier was made."""
    warnings = []
    agreement = min(dice(labels == tissue, head.exbrain_labels == tissue) or 0 for tissue in (GM, WM))
    if agreement < LEAST_DICE:
        warnings.append(
            f"Grey or white matter differs widely from Exbrain's (Dice {agreement:.2f}). "
            "Look at the result; the training labels may not suit this scan."
        )
    csf, exbrain_csf = (np.count_nonzero(array == CSF) for array in (labels, head.exbrain_labels))
    if csf < min(LEAST_CSF_SHARE * np.count_nonzero(labels), exbrain_csf / 2):
        warnings.append(
            "Hardly any CSF was found outside the ventricles, so the CSF and intracranial volumes are too low. "
            "If the training labels leave the sulci blank, give an intracranial mask."
        )
    return warnings


def check_model(model: TissueModel, head: PreparedHead) -> list[str]:
    """How the scan differs from those that the model was trained on."""
    differences = []
    voxel_mm = float(np.cbrt(head.grid.spacing.prod()))
    if not 1 / MOST_VOXEL_RATIO < voxel_mm / model.voxel_mm < MOST_VOXEL_RATIO:
        differences.append(f"its voxels are {voxel_mm:.1f} mm, not {model.voxel_mm:.1f} mm")
    if model.stripped and not head.stripped and not head.masked:
        differences.append("it has a skull, and they were stripped")
    white = head.images["t1"][head.exbrain_labels == WM].mean() / model.gaussian.means[WM - 1, 0]
    if abs(white - 1) > MOST_SCALE_CHANGE:
        differences.append(f"once normalised, its white matter is {white:.2f} times as bright")
    for (key, image), means in zip(head.images.items(), model.gaussian.means.T, strict=True):
        contrast = image[head.exbrain_labels == WM].mean() - image[head.exbrain_labels == GM].mean()
        if abs(contrast - (means[WM - 1] - means[GM - 1])) > MOST_CONTRAST_CHANGE:
            differences.append(f"its {SEQUENCES[key]} has another contrast between grey and white matter")
    if not differences:
        return []
    return [f"The scan is unlike those that the model was trained on: {'; '.join(differences)}. Check the result."]


def check_parameters(parameters: TissueParameters, model: TissueModel, head: PreparedHead) -> list[str]:
    """Settings that were asked for and could not take effect."""
    warnings, voxel_mm3 = [], 1000 * head.grid.voxel_ml
    island_mm3 = parameters.smallest_island_mm3
    if island_mm3 != TissueParameters.smallest_island_mm3 and 0 < island_mm3 <= voxel_mm3:
        warnings.append(
            f"No island can be smaller than {island_mm3:g} mm³, since one voxel holds {voxel_mm3:.1f} mm³, "
            "so none was removed."
        )
    if parameters.as_published and model.additions:
        warnings.append(
            "The model was trained with NeuroSeg's additions, so this is not the published method. "
            "Train one with As published on."
        )
    return warnings
