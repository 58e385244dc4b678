"""The coarse pass: where the brain is, how it is shaded, and whether the scan is already stripped."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.brain import cut_level
from NeuroSegLib.exbrain.locate import locate_brain
from NeuroSegLib.exbrain.model import Levels, rough_levels
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.exbrain.shading import estimate_shading
from NeuroSegLib.exbrain.territory import Territory, find_territory
from NeuroSegLib.imaging.intake import Scan, prepare_mask
from NeuroSegLib.imaging.morphology import bounding_box, closing, dilate, fill_holes
from NeuroSegLib.imaging.resample import resample, resample_mask

COARSE_MM = 2.0
SEARCH_MM, MARGIN_MM = 36.0, 10.0
ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Survey:
    image: Volume
    territory: Territory
    levels: Levels
    cut_mm: float
    intracranial: Array | None
    stripped: bool


def survey(
    scan: Scan, parameters: ExbrainParameters, brain: Volume | None, intracranial: Volume | None, progress: Progress
) -> Survey:
    progress("Locating the brain", 0.05)
    whole = resample(scan.image, scan.image.grid.with_spacing(np.maximum(scan.image.spacing, COARSE_MM)))
    rough = locate_brain(whole)
    box = bounding_box(rough, SEARCH_MM, whole.spacing)
    coarse, rough = whole.like(np.ascontiguousarray(whole.array)).cropped(box), rough[box]
    progress("Correcting shading", 0.15)
    for _ in range(ROUNDS):
        flat = coarse.like(coarse.array / np.exp(estimate_shading(coarse, rough).on(coarse.grid)))
        territory = find_territory(flat, rough, rough_levels(flat, rough))
        rough = territory.tissue
    shading = estimate_shading(coarse, rough, flat=not parameters.correct_shading)
    flat = coarse.like(coarse.array / np.exp(shading.on(coarse.grid)))
    near = dilate(closing(rough, 8, coarse.spacing), 8, coarse.spacing)
    stripped = bool(np.count_nonzero((flat.array > 0.3) & ~near) < 0.05 * np.count_nonzero(rough))
    crop = scan.image.cropped(
        bounding_box(resample_mask(coarse.like(rough), scan.image.grid), MARGIN_MM, scan.image.spacing)
    )
    image = crop.like(crop.array / np.exp(shading.on(crop.grid)))
    fine = Territory(*(resample_mask(coarse.like(m), crop.grid) for m in (territory.white, territory.inside, rough)))
    given = fill_holes(image.array > 0.02) if stripped else None
    if intracranial is not None:
        given = prepare_mask(intracranial, crop.grid, "intracranial mask")
    return Survey(image, fine, rough_levels(flat, rough), cut_level(coarse.like(rough)), given, stripped)
