"""From a user's label values or segment names to tissues."""

import re
from collections.abc import Mapping

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.tissue.parameters import MAPPING_HELP

BACKGROUND, UNLABELLED = 0, 255
MEANINGS = {"csf": CSF, "gm": GM, "wm": WM, "background": BACKGROUND, "ignore": UNLABELLED}
PRESETS = {
    # The challenge scores neither the cerebellum (7) nor the brainstem (8).
    "mrbrains": "1=gm, 2=gm, 3=wm, 4=wm, 5=csf, 6=csf, 7=ignore, 8=ignore",
}
USUAL_NAMES = {
    CSF: r"\b(csf|cerebro.?spinal fluid|ventricles?)\b",
    GM: r"\b(gm|gr[ae]y matter|cortex)\b",
    WM: r"\b(wm|white matter)\b",
}
UNNAMED = r"(Segment_\d+)?"  # as Slicer calls the values of a label file
MOST_VALUES = 2000  # more than any atlas has


def tissue_labels(labels: Volume, mapping: str = "", names: Mapping[int, str] | None = None) -> Volume:
    """`labels` as 1 CSF, 2 grey matter, 3 white matter, 0 background and `UNLABELLED`.

    `mapping` is as `MAPPING_HELP` says, and `names` are the segments' names by value.
    """
    rules, names = parse_mapping(mapping), names or {}
    values = np.unique(labels.array)
    if len(values) > MOST_VALUES or not np.isfinite(values).all() or (values % 1).any():
        raise InputError("The labels are not a few whole numbers.", "Give a label map, not a scan or probabilities.")
    meanings = [meaning_of(value, names.get(value, ""), rules) for value in map(int, values)]
    tissues = np.array(meanings, np.uint8)[np.searchsorted(values, labels.array)]
    return Volume(tissues, labels.affine, labels.warnings)


def parse_mapping(mapping: str) -> dict[str, int]:
    """The meaning of each value or name that `mapping` mentions."""
    rules = {}
    for pair in filter(str.strip, re.split(r"[,;\n]", PRESETS.get(mapping.strip().casefold(), mapping))):
        key, _, meaning = (part.strip().casefold() for part in pair.rpartition("="))
        if not key or meaning not in MEANINGS:
            remedy = f"Write LABEL=MEANING with one of {', '.join(MEANINGS)}, or name a preset: {', '.join(PRESETS)}."
            raise InputError(f"The label mapping has {pair.strip()!r}.", remedy)
        rules[key] = MEANINGS[meaning]
    return rules


def meaning_of(value: int, name: str, rules: Mapping[str, int], known: int | None = None) -> int:
    """What one label means: by `rules`, or as `known` from its terminology, or by its name, or by its value."""
    for key in (name.strip().casefold(), str(value)):
        if key in rules:
            return rules[key]
    fitting = [tissue for tissue, usual in USUAL_NAMES.items() if re.search(usual, name.replace("_", " "), re.I)]
    if value == 0:
        return BACKGROUND
    if known is not None:
        return known
    if len(fitting) == 1:
        return fitting[0]
    if "*" in rules:
        return rules["*"]
    if value in USUAL_NAMES and not rules and re.fullmatch(UNNAMED, name):
        return value
    raise InputError(f"No tissue is known for the label {name or value!r}.", f"Give a label mapping. {MAPPING_HELP}")
