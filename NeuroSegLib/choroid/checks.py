"""Quality checks of the exterior, and of the settings that it was outlined with."""

from NeuroSegLib.choroid.analysis import ChoroidAnalysis
from NeuroSegLib.choroid.describe import NAMES
from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.volume import Array

USUAL_ML = (750.0, 1900.0)  # Anatomy: adult brains with their ventricles.
LEAST_BALANCE = 0.88  # The smaller side over the larger. The reference heads have 0.93 or more.
MOST_FALLBACKS = 0.4  # The fraction of half slices without white matter. The poles of the reference heads have less.


def check_exterior(
    analysis: ChoroidAnalysis, parameters: ChoroidParameters, level: float, volumes: dict[str, float], fallbacks: Array
) -> list[str]:
    """`level` is the global threshold on the scale of `analysis.levels`."""
    levels, warnings = analysis.levels, []
    if parameters.threshold is None and levels.plexus is None:
        lacking = [NAMES[key] for key, is_peak in levels.tissue_peaks.items() if not is_peak]
        cause = "The choroid plexus is too bright, as after contrast" if "plexus" in volumes else None
        warnings.append(
            f"{cause or 'No choroid plexus peak was found'}, so the threshold is a fallback: "
            "the plexus's usual place between CSF and grey matter. "
            + (f"These are estimates without a peak too: {', '.join(lacking)}. " if lacking else "")
            + "Check the contour, and set the global threshold if it is too tight or too loose."
        )
    if not levels.csf < level < levels.grey:
        csf, grey = (analysis.in_scan_units(value) for value in (levels.csf, levels.grey))
        warnings.append(f"The threshold is not between CSF ({csf:.4g}) and grey matter ({grey:.4g}), where the pia is.")
    if not levels.is_peak["wm"]:
        warnings.append("White matter has no peak. The scan may be too noisy, or lack contrast, for this method.")
    if fallbacks.mean() > MOST_FALLBACKS:
        warnings.append(
            f"{fallbacks.mean():.0%} of the half slices have no white-matter peak. Try the continuous field."
        )
    if not USUAL_ML[0] <= volumes["total"] <= USUAL_ML[1]:
        warnings.append(
            f"The exterior holds {volumes['total']:.0f} ml, unusual for an adult. Check the mask and contour."
        )
    if min(volumes["left"], volumes["right"]) < LEAST_BALANCE * max(volumes["left"], volumes["right"]):
        warnings.append(
            f"The sides differ much: left {volumes['left']:.0f} ml, right {volumes['right']:.0f} ml. "
            "Unless a lesion explains it, check the landmarks and the mask."
        )
    return warnings + _unused_settings(parameters, float(analysis.head.corrected.spacing.min()))


def _unused_settings(parameters: ChoroidParameters, voxel_mm: float) -> list[str]:
    if parameters.as_published:
        changed = parameters.meninges_mm not in (0, ChoroidParameters().meninges_mm)
        return ["The meninges radius has no effect as published, where meninges are removed by hand."] * changed
    if 0 < parameters.meninges_mm < round(voxel_mm, 2):
        return [f"A meninges radius below the voxel size, {voxel_mm:.3g} mm, removes only loose parts and no sheets."]
    return []
