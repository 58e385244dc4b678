"""Reasons to doubt a classification, beyond those that Exbrain has about the T1."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import SEQUENCES
from NeuroSegLib.tissue.subject import Subject

LEAST_DICE = 0.65  # with Exbrain, in grey and in white matter; ordinary results have 0.8 or more
MOST_VOXEL_RATIO = 1.4
MOST_CONTRAST_CHANGE = 0.25  # of white less grey matter, with the brain at 0.8
LEAST_CSF_SHARE = 0.06  # of the intracranial space; a young adult has about 0.15


def result_doubts(labels: Array, subject: Subject) -> list[str]:
    """What is odd about the labels, however the classifier was made."""
    doubts = []
    agreement = min(dice(labels == tissue, subject.guide == tissue) or 0 for tissue in (GM, WM))
    if agreement < LEAST_DICE:
        doubts.append(
            f"Grey or white matter differs widely from Exbrain's (Dice {agreement:.2f}). "
            "Look at the result; the training labels may not suit this scan."
        )
    csf, exbrain_csf = (np.count_nonzero(array == CSF) for array in (labels, subject.guide))
    if csf < min(LEAST_CSF_SHARE * np.count_nonzero(labels), exbrain_csf / 2):
        doubts.append(
            "Hardly any CSF was found outside the ventricles, so the CSF and intracranial volumes are too low. "
            "If the training labels leave the sulci blank, give an intracranial mask."
        )
    return doubts


def model_doubts(model: TissueModel, subject: Subject) -> list[str]:
    """How the scan differs from those that the model was trained on."""
    differences = []
    voxel_mm = float(np.cbrt(subject.grid.spacing.prod()))
    if not 1 / MOST_VOXEL_RATIO < voxel_mm / model.voxel_mm < MOST_VOXEL_RATIO:
        differences.append(f"its voxels are {voxel_mm:.1f} mm, not {model.voxel_mm:.1f} mm")
    if model.stripped and not subject.stripped and not subject.masked:
        differences.append("it has a skull, and they were stripped")
    for (key, image), means in zip(subject.images.items(), model.gaussian.means.T, strict=True):
        contrast = image[subject.guide == WM].mean() - image[subject.guide == GM].mean()
        if abs(contrast - (means[WM - 1] - means[GM - 1])) > MOST_CONTRAST_CHANGE:
            differences.append(f"its {SEQUENCES[key]} has another contrast between grey and white matter")
    if not differences:
        return []
    return [f"The scan is unlike those that the model was trained on: {'; '.join(differences)}. Check the result."]
