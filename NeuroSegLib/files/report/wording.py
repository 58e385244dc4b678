"""The keys of results, in a reader's words."""

from NeuroSegLib.core.parameters import Parameters, Spec

ACRONYMS = {"csf", "gm", "wm", "tbv", "icv", "ac", "pc", "sd", "sds", "t1", "ir", "flair", "svm"}
UNITS = {"mm": "(mm)", "ml": "(ml)", "percent": "(%)"}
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


def heading(key: str) -> str:
    """A key such as `left_gm_ml` as the words "Left GM (ml)"."""
    *first, last = (word.upper() if word in ACRONYMS else word for word in key.split("_"))
    words = " ".join([*first, UNITS.get(last, last) if first else last])
    return words[:1].upper() + words[1:]
