"""The keys of results, in a reader's words."""

from NeuroSegLib.core.parameters import Parameters, Spec

ACRONYMS = {"csf", "gm", "wm", "tbv", "icv", "ac", "pc", "sd", "t1", "ir", "flair", "svm", "ras"}
UNITS = {"mm": "(mm)", "ml": "(ml)", "percent": "(%)", "degrees": "(degrees)"}
# Measurements whose keys don't explain themselves.
MEASUREMENTS = {
    "means": "Mean intensity",
    "sds": "SD of intensity",
    "class_weights": "Share of the histogram",
    "thresholds": "Intensity threshold",
    "background_csf": "Background and CSF",
    "csf_gm": "CSF and grey matter",
    "gm_wm": "Grey and white matter",
    "csf": "CSF",
    "gm": "Grey matter",
    "wm": "White matter",
    "fit_correlation": "Correlation of the model with the histogram",
    "mask_volumes_ml": "Volume in whole voxels (ml)",
    "already_stripped": "The scan was already skull-stripped",
    "intensities": "Intensity",
    "choroid": "Choroid plexus",
    "peaks_found": "Peak in the histogram",
    "outline_volumes_ml": "Volume inside the outlines (ml)",
    "fallback_half_slices": "Half slices that took the global threshold",
    "landmarks_estimated": "Landmarks were estimated",
    "landmarks_ras_mm": "Landmark (RAS, mm)",
    "asymmetry": "Asymmetry (R-L)/(R+L)",
    "percent_of_icv": "Share of ICV (%)",
    "prior_ml": "Expected volume (ml)",
    "totals_ml": "Total (ml)",
    "self_check_passed": "The surfaces passed their checks",
    "least_distance_mm": "Thinnest place (mm)",
    "intensity_ratio": "Ratio of the scans' intensities",
    "scales": "Scale between the scans, along each axis",
    "likeness": "Correlation of the registered scans",
}
QUALITY_FIGURES = {
    "contrast_to_noise": ("Contrast to noise", "White less grey matter, in standard deviations of white matter."),
    "fit": ("Fit", "The correlation of the tissue model with the histogram, from 0 to 1."),
    "coverage": ("Coverage", "The share of the brain's outline that the scan shows, from 0 to 1."),
    "symmetry": ("Symmetry", "The correlation of the brain's two halves, from 0 to 1."),
}


def parameter_value(parameters: Parameters, spec: Spec) -> str:
    """A parameter's value as its panel shows it, with its unit."""
    value = getattr(parameters, spec.name)
    if value is None or isinstance(value, bool):
        return "automatic" if value is None else "yes" if value else "no"
    if isinstance(value, str):
        return spec.choice_labels.get(value, value)
    return f"{value:g} {spec.unit}".strip()


def measurement_name(key: str) -> str:
    """A key of `Result.measurements`, at any depth."""
    return MEASUREMENTS.get(key) or heading(key)


def heading(key: str) -> str:
    """A key such as `left_gm_ml` as the words "Left GM (ml)"."""
    *first, last = (word.upper() if word in ACRONYMS else word for word in key.split("_"))
    words = " ".join([*first, UNITS.get(last, last) if first else last])
    return words[:1].upper() + words[1:]
