"""BubbleModel from a scan and the user's drawing to a result (Ashton, Parker, Berg and Chen 1997)."""

from collections.abc import Iterable

import numpy as np

from NeuroSegLib.bubble.crop import check_scan
from NeuroSegLib.bubble.doubts import doubts_about, general_doubts
from NeuroSegLib.bubble.extraction import Extraction, extract
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.anatomy import HIPPOCAMPUS, LEFT, RIGHT, TISSUE, Segment
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Cell, Image, Plot, Result, Series, Table
from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.imaging.threads import one_blas_thread

SIDES = {"structure": None, "left": LEFT, "right": RIGHT}
LABELS = {"structure": 1, "left": 1, "right": 2}
COLORS = {"structure": (0.93, 0.72, 0.13), "left": (0.93, 0.72, 0.13), "right": (0.16, 0.66, 0.62)}
MOST_SHARED = 0.5  # of the left structure's voxels


@one_blas_thread()
def run_bubble(
    t1: Volume,
    parameters: BubbleParameters | None = None,
    *,
    start: Start | None = None,
    left: Start | None = None,
    right: Start | None = None,
    tissue: Volume | None = None,
    icv_ml: float | None = None,
    progress: Progress = silent,
) -> Result:
    """Grow a structure from `start`, or from `left`, `right` or both.

    `tissue` is a mask of the structure's tissue, on any grid; without it the scan is classified round each start.
    With `icv_ml`, volumes are also given relative to it. The label is 1, or 1 for left and 2 for right.
    """
    parameters = parameters or BubbleParameters()
    starts = {key: given for key, given in zip(SIDES, (start, left, right), strict=True) if given}
    if not starts or (start and len(starts) > 1):
        raise InputError(
            "There is a start with a side and one without." if starts else "There is no contour to start from.",
            "Draw a closed contour or place seeds: for one structure, or for the left and the right.",
        )
    if icv_ml is not None and not 0 < icv_ml < np.inf:
        raise InputError(f"The intracranial volume is {icv_ml:g} ml.", "Give a positive volume, or none.")
    check_scan(t1)

    found = {}
    for n, (key, given) in enumerate(starts.items()):
        part = span(progress, n / len(starts), (n + 1) / len(starts))
        found[key] = extract(t1, given, parameters, tissue, f"{key} " if SIDES[key] else "", part)
    labels = _painted(t1.grid, [(key, e.box, e.mask) for key, e in found.items()])
    segments = {key: _segment(key, parameters) for key in found}
    masks = {key: labels.array[e.box] == segments[key].label for key, e in found.items()}
    if len(found) == 2 and masks["left"].sum() < (1 - MOST_SHARED) * found["left"].mask.sum():
        raise InputError("The left and the right start grow into one structure.", "Draw each on its own side.")

    volumes = {key: float(mask.sum() * t1.grid.voxel_ml) for key, mask in masks.items()}
    asymmetry = (volumes["right"] - volumes["left"]) / sum(volumes.values()) if len(found) == 2 else None
    measurements = {
        "asymmetry": asymmetry,
        "icv_ml": icv_ml,
        "percent_of_icv": {key: 100 * volume / icv_ml for key, volume in volumes.items()} if icv_ml else None,
        "prior_ml": {key: float(e.prior.sum() * t1.grid.voxel_ml) for key, e in found.items()},
    }
    doubts = [text for key, e in found.items() for text in doubts_about(e, segments[key].name, t1.grid, parameters)]
    areas = [_areas(t1.grid, e, segments[key]) for key, e in found.items()]
    priors = [(key, e.box, e.prior) for key, e in found.items()]
    return Result(
        method="bubble",
        title="BubbleModel",
        labels=labels,
        segments=tuple(segments.values()),
        volumes_ml=volumes,
        parameters=parameters,
        warnings=(
            *t1.warnings,
            *(tissue.warnings if tissue else ()),
            *general_doubts(t1.grid, parameters, found),
            *doubts,
        ),
        measurements=measurements,
        images={"prior": Image("Prior shape", "labels", lambda: _painted(t1.grid, priors), tuple(segments.values()))},
        tables={"volumes": _table(segments, volumes, asymmetry, icv_ml)},
        plots={"areas": Plot("Area per slice", "Anterior position (mm)", "Area (mm²)", areas)},
    )


def _painted(grid: Grid, parts: Iterable[tuple[str, Box, Array]]) -> Volume:
    labels = np.zeros(grid.shape, np.uint8, order="F")
    for key, box, mask in parts:
        labels[box][mask] = LABELS[key]
    return Volume(labels, grid.affine)


def _segment(key: str, parameters: BubbleParameters) -> Segment:
    side, name = SIDES[key], parameters.structure.strip() or "Structure"
    if side:
        name = f"{side.meaning} {name.lower() if name.istitle() else name}"
    return Segment(LABELS[key], name, COLORS[key], HIPPOCAMPUS if parameters.is_hippocampus else TISSUE, side)


def _table(
    segments: dict[str, Segment], volumes: dict[str, float], asymmetry: float | None, icv_ml: float | None
) -> Table:
    rows: list[tuple[Cell, ...]] = [(f"{segments[key].name} (ml)", volume) for key, volume in volumes.items()]
    if asymmetry is not None:
        rows.append(("Asymmetry (R-L)/(R+L)", asymmetry))
    if icv_ml:
        rows += [(f"{segments[key].name} (% of ICV)", 100 * volume / icv_ml) for key, volume in volumes.items()]
        rows.append(("ICV (ml)", icv_ml))
    return Table("Volumes", ("Measure", "Value"), rows)


def _areas(grid: Grid, found: Extraction, segment: Segment) -> Series:
    """The paper's Fig. 8, on those of the scan's own slices that are nearest to coronal."""
    axis = int(np.abs(grid.affine[1, :3] / grid.spacing).argmax())
    voxels = np.argwhere(found.mask)
    slices, counts = np.unique(voxels[:, axis], return_counts=True)
    centres = np.where(np.arange(3) == axis, slices[:, None], voxels.mean(axis=0))
    anterior = grid.cropped(found.box).to_world(centres)[:, 1]
    order = np.argsort(anterior)
    return Series(
        segment.name, anterior[order], counts[order] * 1000 * grid.voxel_ml / grid.spacing[axis], segment.color
    )
