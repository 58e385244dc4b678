"""The checks of a segmented head that every method shares, and the verdict that they add up to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.checks import coverage, orientation, shape, signal, tissues
from NeuroSegLib.head.checks.coarse_head import CoarseHead
from NeuroSegLib.head.checks.fault import Fault, Grade
from NeuroSegLib.head.contrast import LITTLE_CONTRAST
from NeuroSegLib.head.intake import THICK_MM, Scan
from NeuroSegLib.imaging.field import Field
from NeuroSegLib.imaging.refusals import TRUSTED
from NeuroSegLib.imaging.threads import both

STRIPPED = "The scan is already stripped, so CSF and ICV count only what the stripping left."
PASSED = "The scan passed every check"
SPHERE_AREA = 4.836  # A sphere's area over its volume to the power of 2/3.


@dataclass(frozen=True)
class Quality:
    """The warnings, the worst fault's grade, and the figures that `report.json` holds under "quality"."""

    warnings: tuple[str, ...]
    grade: Grade
    measurements: dict[str, Any]


def check_quality(
    corrected: Volume,
    labels: Array,
    volumes_ml: dict[str, float],
    *,
    means: Array,
    sds: Array,
    fit: float,
    bias_field: Field,
    stripped: bool,
    scan: Scan | None = None,
    shading_left: float = 0.0,
) -> Quality:
    """What a user should know before trusting tissue `labels` on the grid of `corrected`.

    `corrected` is a crop of the `scan` without its `bias_field`, with white matter at 1. `means` and `sds` are those of
    CSF, grey and white matter in it, and `fit` is the correlation of the tissue model with the histogram.
    """
    head = CoarseHead.of(corrected, labels)
    log_gain = bias_field.on(head.grid)
    contrast_to_noise = float((means[2] - means[1]) / sds[2])
    at_edge = coverage.cut_by_field_of_view(corrected, labels)
    midplane, blanked = both(
        lambda: head.midplane, lambda: coverage.NO_CUT if stripped else coverage.cut_by_blanking(corrected, labels)
    )
    covered = max(1 - (at_edge.area_cm2 + blanked.area_cm2) / (SPHERE_AREA * volumes_ml["icv"] ** (2 / 3)), 0)
    front, top = orientation.head_axes(head, covered)

    # A cause hides the faults that follow from it, so that a wrapped head is not called small, cut and lopsided.
    white = float(np.exp(np.median(log_gain[head.brain])))
    wrapped = list(coverage.check_wrap_round(head, scan.image, white)) if scan and not stripped else []
    missing = wrapped or [
        *coverage.check_cuts(head, at_edge, blanked),
        *(() if stripped else signal.check_voids(head, scan.image if scan else None, front, top)),
    ]
    leaks = [] if wrapped else list(shape.check_leak(head, front, top))
    faults = [
        *orientation.check_orientation(front, top),
        *missing,
        *leaks,
        *signal.check_dropout(head, log_gain),
        *signal.check_shading(shading_left),
        *(() if missing or leaks else shape.check_symmetry(head)),
        *(() if missing or stripped else shape.check_cerebellum(head, front)),  # Stripping opens the cisterns.
        *(() if wrapped else tissues.check_size(volumes_ml, stripped=stripped)),
        *tissues.check_split(volumes_ml, fit, contrast_to_noise),
        *(() if wrapped or any(fault.name == signal.VOID for fault in missing) else signal.check_enhancement(head)),
        *(_faults_of(scan) if scan else ()),
    ]
    measurements = {
        "verdict": _verdict(faults, stripped=stripped),
        "contrast_to_noise": contrast_to_noise,
        "fit": float(fit),
        "coverage": float(covered),
        "symmetry": float(midplane.symmetry),
    }
    warnings = (*([STRIPPED] if stripped else []), *(fault.warning for fault in faults if fault.warning))
    return Quality(warnings, max((fault.grade for fault in faults), default=Grade.SOUND), measurements)


def with_own_warnings(quality: Mapping[str, Any], warnings: Sequence[str]) -> dict[str, Any]:
    """The scan's `quality` for a later method, whose own `warnings` leave no verdict that every volume can be used."""
    verdict = quality["verdict"]
    if warnings and verdict.startswith(PASSED):
        verdict = f"{PASSED}, but this result is doubtful.{verdict.partition('.')[2]}"
    return {**quality, "verdict": verdict}


def _faults_of(scan: Scan) -> Iterator[Fault]:
    """What `prepare` has warned of, and the verdict must weigh."""
    if scan.source.spacing.max() > THICK_MM:
        yield Fault("thick slices", None, Grade.NO_SPLIT)
    if LITTLE_CONTRAST in scan.warnings:
        yield Fault("low contrast", None, Grade.NO_SPLIT)
    if any(TRUSTED in warning for warning in scan.warnings):
        yield Fault("a scan that does not look like a T1 of the head", None)


def _verdict(faults: Sequence[Fault], *, stripped: bool) -> str:
    doubtful, no_split = (_listed(faults, grade) for grade in (Grade.DOUBTFUL, Grade.NO_SPLIT))
    if doubtful:
        split = f" Even then, don't rely on grey and white matter apart, because of {no_split}." if no_split else ""
        return f"Look at the overlay before you use any volume, because of {doubtful}.{split}"
    if no_split:
        usable = "The total brain volume" if stripped else "The total brain and intracranial volumes"
        sentence = f"{usable} can be used. Don't rely on grey and white matter apart, because of {no_split}."
    else:
        usable = "grey matter, white matter and total brain" if stripped else "all"
        sentence = f"{PASSED}, and {usable} volumes can be used."
    return sentence + (" The scan is stripped, so don't use CSF or the intracranial volume." if stripped else "")


def _listed(faults: Sequence[Fault], grade: Grade) -> str:
    names = list(dict.fromkeys(fault.name for fault in faults if fault.grade == grade))
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
