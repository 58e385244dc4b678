"""What makes an exterior doubtful."""

from NeuroSegLib.choroid.analysis import Analysis
from NeuroSegLib.choroid.views import NAMES
from NeuroSegLib.core.volume import Array

USUAL_ML = (750.0, 1900.0)  # adult brains with their ventricles
LEAST_BALANCE = 0.88  # the smaller side over the larger
MOST_FALLBACKS = 0.4  # of the half slices; the poles always have some


def find_doubts(analysis: Analysis, level: float | None, volumes: dict[str, float], fallbacks: Array) -> list[str]:
    """`level` is the user's threshold on the scale of `analysis.levels`, or None."""
    levels, doubts = analysis.levels, []
    if level is None and not levels.found["choroid"]:
        lacking = [NAMES[key] for key in ("csf", "gm", "wm") if not levels.found[key]]
        doubts.append(
            "No choroid plexus peak was found, so the threshold is a fallback: "
            "the plexus's usual place between CSF and grey matter. "
            + (f"These are estimates without a peak too: {', '.join(lacking)}. " if lacking else "")
            + "Check the contour, and set the global threshold if it is too tight or too loose."
        )
    if level is not None and not levels.csf < level < levels.grey:
        csf, grey = (analysis.in_scan_units(value) for value in (levels.csf, levels.grey))
        doubts.append(f"The threshold is not between CSF ({csf:.4g}) and grey matter ({grey:.4g}), where the pia is.")
    if not levels.found["wm"]:
        doubts.append("White matter has no peak. The scan may be too noisy, or lack contrast, for this method.")
    if fallbacks.mean() > MOST_FALLBACKS:
        doubts.append(f"{fallbacks.mean():.0%} of the half slices have no white-matter peak. Try the continuous field.")
    if not USUAL_ML[0] <= volumes["total"] <= USUAL_ML[1]:
        doubts.append(
            f"The exterior holds {volumes['total']:.0f} ml, unusual for an adult. Check the mask and contour."
        )
    if min(volumes["left"], volumes["right"]) < LEAST_BALANCE * max(volumes["left"], volumes["right"]):
        doubts.append(
            f"The sides differ much: left {volumes['left']:.0f} ml, right {volumes['right']:.0f} ml. "
            "Unless a lesion explains it, check the landmarks and the mask."
        )
    return doubts
