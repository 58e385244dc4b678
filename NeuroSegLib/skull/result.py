"""The head model as a result: its self-check, measurements and tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from NeuroSegLib.core.result import Cell, Image, Result, Surface, Table
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.head.quality import with_own_warnings
from NeuroSegLib.imaging.resample import resample_mask
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.skull.brain import BrainMasks
from NeuroSegLib.skull.dense_scalp import dense_scalp
from NeuroSegLib.skull.layers import LAYERS
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.skull.quality import SKULL_BASE, check_thickness
from NeuroSegLib.skull.self_check import is_closed, measure_gap
from NeuroSegLib.skull.thresholds import SkullThresholds

COLUMNS = ("Layer", "Volume (ml)", "Thickness (mm)", "Least gap (mm)", "Check")


def describe(
    masks: BrainMasks,
    parameters: SkullParameters,
    labels: Volume,
    surfaces: dict[str, Surface],
    *,
    thresholds: SkullThresholds,
    warnings: Iterable[str],
) -> Result:
    """Check and measure the layers. A layer's thickness is the median over the vault, down to the next surface."""
    scan = masks.scan
    volumes = {
        layer.key: np.count_nonzero(labels.array == layer.segment.label) * labels.grid.voxel_ml for layer in LAYERS
    }
    meshes = {layer.key: surfaces[layer.surface_key] for layer in LAYERS}
    jobs: list[Callable[[], Any]] = [
        lambda: dense_scalp(labels.like(labels.array > 0)),
        lambda: {outer: measure_gap(meshes[inner], meshes[outer]) for inner, outer in pairwise(meshes)},
    ]
    scalp, gaps = in_parallel(jobs)
    sound = {key: is_closed(mesh) and (key not in gaps or gaps[key].nested) for key, mesh in meshes.items()}
    heights = meshes["brain"].vertices[:, 2]
    vault = heights > heights.mean()
    thickness = {key: float(np.median(gap.depths_mm[vault])) for key, gap in gaps.items()}
    least = {key: gap.least_mm for key, gap in gaps.items()}

    failures = tuple(
        f"The surface '{meshes[key].title}' failed the self-check: it is open, or meets the one inside it. Don't use "
        "it in a head model; try more triangles."
        for key, passed in sound.items()
        if not passed
    )
    warnings = [*warnings, *check_thickness(thickness["skull"], parameters.thickness_limit_mm)]
    rows: list[tuple[Cell, ...]] = [
        (
            segment.name,
            *_rounded(volumes[key], thickness.get(key), least.get(key)),
            "passed" if sound[key] else "FAILED",
        )
        for key, segment, *_ in reversed(LAYERS)
    ]
    images = {"brain_mask": ("Brain mask", masks.brain), "intracranial_mask": ("Intracranial mask", masks.intracranial)}
    mapped = replace(meshes["skull"], scalars={"thickness_mm": gaps["skull"].depths_mm})
    return Result(
        method="skull",
        title="SkullMorph",
        labels=labels,
        segments=tuple(layer.segment for layer in reversed(LAYERS)),
        volumes_ml=dict(reversed(volumes.items())),
        parameters=parameters,
        warnings=tuple(dict.fromkeys((*failures, *scan.warnings, *masks.warnings, *warnings, SKULL_BASE))),
        measurements={
            "skull_threshold": thresholds.skull + scan.offset,
            "scalp_threshold": thresholds.scalp + scan.offset,
            "thickness_mm": thickness,
            "thickness_limit_mm": parameters.thickness_limit_mm,
            "least_distance_mm": least,
            "self_check_passed": not failures,
            **({"quality": with_own_warnings(masks.quality, [*failures, *warnings])} if masks.quality else {}),
        },
        images={key: _mask_image(title, mask, labels.grid) for key, (title, mask) in images.items() if mask},
        tables={"layers": Table("Layers of the head", COLUMNS, rows)},
        surfaces=dict(reversed((surfaces | {"outer_skull": mapped}).items())),
        dense_scalp=scalp,
        scan=scan.source,
    )


def _rounded(*values: float | None) -> list[Cell]:
    return [None if value is None else round(value, 1) for value in values]


def _mask_image(title: str, mask: Volume, grid: Grid) -> Image:
    return Image(title, "mask", lambda: Volume(resample_mask(mask, grid).view(np.uint8), grid.affine))
