"""From compartments and tissues to regions: their labels, and the CSF, grey and white matter that each holds."""

from collections.abc import Mapping

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.imaging.resample import resample, resample_labels
from NeuroSegLib.regions.compartments import Compartment
from NeuroSegLib.regions.labels import LABELS, SIDES

GREY_AND_WHITE = {
    Compartment.RIGHT_CEREBRUM: ("right_cerebral_gm", "right_cerebral_wm"),
    Compartment.LEFT_CEREBRUM: ("left_cerebral_gm", "left_cerebral_wm"),
    Compartment.RIGHT_CEREBELLUM: ("right_cerebellar_gm", "right_cerebellar_wm"),
    Compartment.LEFT_CEREBELLUM: ("left_cerebellar_gm", "left_cerebellar_wm"),
    Compartment.BRAINSTEM: ("brainstem", "brainstem"),
}
# The label of each tissue (background, CSF, grey, white) in each compartment.
REGION_OF = np.array([(0, LABELS["other_csf"], *(LABELS[k] for k in GREY_AND_WHITE[c])) for c in Compartment], np.uint8)
HIPPOCAMPI = np.array([0, *(LABELS[f"{side}_hippocampus"] for side in SIDES)], np.uint8)  # By BubbleModel's labels.


def region_labels(tissues: Volume, compartments: Volume, ventricles: Volume, hippocampi: Volume) -> Volume:
    """FreeSurfer's numbers on the grid of `tissues` and `hippocampi`."""
    box = bounding_box(tissues.array, 0, tissues.spacing)
    grid = tissues.grid.cropped(box)
    # All four are laid out alike, since arithmetic across layouts is ten times slower on a large scan.
    tissue, compartment, ventricle, hippocampus = map(
        np.asfortranarray,
        (
            tissues.array[box],
            resample(compartments, grid, "nearest", for_output=True).array,
            resample_labels(ventricles, grid).array,
            hippocampi.array[box],
        ),
    )
    region = REGION_OF.take((compartment * REGION_OF.shape[1] + tissue).T).T
    np.copyto(region, ventricle, where=(tissue > 0) & (ventricle > 0))
    for side in (1, 2):
        np.copyto(region, HIPPOCAMPI[side], where=hippocampus == side)
    labels = np.zeros_like(tissues.array)
    labels[box] = region
    return tissues.like(labels)


def contents_ml(exbrain: ExbrainResult, compartments: Array, ventricles: Array, hippocampi: Volume) -> dict[str, Array]:
    """The millilitres of CSF, grey and white matter in each region. Each tissue adds up to Exbrain's volume.

    A ventricle or a hippocampus has its voxels whole. Any other voxel is shared by its partial-volume fractions.
    """
    analysis = exbrain.analysis
    grid, inside = analysis.corrected.grid, analysis.intracranial
    hippocampus = HIPPOCAMPI[resample(hippocampi, grid, "nearest").array[inside]]
    whole, compartment = np.where(hippocampus > 0, hippocampus, ventricles[inside]), compartments[inside]
    grey, white = (fraction[inside] for fraction in analysis.fractions())
    by_label = np.zeros((max(LABELS.values()) + 1, 3))
    for column, fraction in enumerate((1 - grey - white, grey, white)):
        region = np.where(whole > 0, whole, REGION_OF[compartment, column + 1])
        by_label[:, column] = np.bincount(region, fraction, len(by_label)) * grid.voxel_ml
    contents = {key: by_label[label] for key, label in LABELS.items()}

    # The hippocampus was grown on the scan's own voxels, which may be finer. Its volume is the one counted there.
    for label, side in enumerate(SIDES, start=1):
        own = contents[f"{side}_hippocampus"]
        difference = np.count_nonzero(hippocampi.array == label) * hippocampi.grid.voxel_ml - own.sum()
        own[GM - 1] += difference
        contents[f"{side}_cerebral_gm"][GM - 1] -= difference
    # Exbrain measures the ICV at its common resolution. Coarse voxels at the skull, counted whole, hold a little more.
    contents["other_csf"][CSF - 1] += exbrain.volumes_ml["icv"] - sum(own.sum() for own in contents.values())
    return contents


def asymmetry(volumes_ml: Mapping[str, float], pair: str) -> float | None:
    """(R - L) / (R + L), as BubbleModel has it. None if a side is missing."""
    left, right = (volumes_ml[f"{side}_{pair}"] for side in SIDES)
    return (right - left) / (right + left) if left and right else None
