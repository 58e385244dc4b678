"""Which regions a person should check, and why."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.head.intake import THICK_MM
from NeuroSegLib.regions.labels import LABELS, SIDES, both_sides

DISEASE_OR_ERROR = "Look at the labels: this is disease or an error."
CEREBELLUM = both_sides("cerebellar_gm", "cerebellar_wm")
NEED_GREY_AND_WHITE = (*CEREBELLUM, *both_sides("cerebral_gm", "cerebral_wm", "hippocampus"))
# Name: the regions, and from and to what per cent of the ICV they hold together. The reference heads lie well inside.
USUAL_SIZES = {
    "cerebellum": (CEREBELLUM, 6.0, 13.0),
    "brainstem": (("brainstem",), 0.8, 2.1),
    "lateral ventricles": (both_sides("lateral_ventricle"), 0.25, 7.0),
    "third ventricle": (("third_ventricle",), 0.01, 0.35),
    "fourth ventricle": (("fourth_ventricle",), 0.03, 0.35),
}
# Name: the pairs, and the largest usual (R - L) / (R + L) of their sum.
USUAL_ASYMMETRIES = {
    "cerebral hemispheres": (("cerebral_gm", "cerebral_wm"), 0.025),
    "halves of the cerebellum": (("cerebellar_gm", "cerebellar_wm"), 0.07),
    "lateral ventricles": (("lateral_ventricle",), 0.4),
    "hippocampi": (("hippocampus",), 0.15),
}


class Finding(NamedTuple):
    """A warning, and the keys of the regions that it concerns."""

    warning: str
    regions: tuple[str, ...]


def check_regions(labels: Volume, volumes_ml: Mapping[str, float]) -> Iterator[Finding]:
    """Regions of an unusual size or asymmetry, and those that the slices are too thick for."""
    icv_ml = sum(volumes_ml.values())
    for name, (keys, least, most) in USUAL_SIZES.items():
        percent = 100 * sum(volumes_ml[key] for key in keys) / icv_ml
        if not least <= percent <= most:
            text = f"The volume of the {name} is {percent:.2g} % of the ICV, where {least:g} to {most:g} % is usual."
            yield _finding(f"{text} {DISEASE_OR_ERROR}", keys, labels)
    for name, (pairs, most) in USUAL_ASYMMETRIES.items():
        left, right = (sum(volumes_ml[f"{side}_{pair}"] for pair in pairs) for side in SIDES)
        if abs(right - left) > most * (right + left):
            text = f"The {name} are unusually unequal: {left:.1f} ml on the left and {right:.1f} ml on the right."
            yield _finding(f"{text} {DISEASE_OR_ERROR}", both_sides(*pairs), labels)
    if labels.spacing.max() > THICK_MM:
        text = (
            f"Slices of {labels.spacing.max():.1f} mm are too thick for the hippocampi and the third and fourth "
            "ventricles, and blur the brainstem's edge. Don't rely on their volumes."
        )
        yield Finding(text, (*both_sides("hippocampus"), "third_ventricle", "fourth_ventricle", "brainstem"))


def doubtful_regions(findings: Iterable[Finding], grade: int) -> list[str]:
    """The regions that a finding concerns, or that Exbrain's checks of the scan put in doubt with this `grade`."""
    keys = {key for finding in findings for key in finding.regions}
    keys.update({0: (), 1: NEED_GREY_AND_WHITE}.get(grade, LABELS))
    return [key for key in LABELS if key in keys]


def _finding(text: str, keys: tuple[str, ...], labels: Volume) -> Finding:
    """A finding at the middle of the regions, if they have any voxels."""
    voxels = np.argwhere(np.isin(labels.array, [LABELS[key] for key in keys]))
    return Finding(LocatedWarning(text, labels.grid.to_world(voxels.mean(axis=0))) if len(voxels) else text, keys)
