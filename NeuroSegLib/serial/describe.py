"""A comparison as the parts of a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.result import Image, Result, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.resample import moved, resample, resample_labels
from NeuroSegLib.regions.labels import SEGMENTS
from NeuroSegLib.serial.boundary import BoundaryShift
from NeuroSegLib.serial.edge_motion import edge_motion
from NeuroSegLib.serial.halfway import resliced
from NeuroSegLib.serial.pair import Pair


@dataclass(frozen=True)
class VolumeChange:
    """Volumes in ml at the two visits, by key. `years` is 0 where the interval is not known."""

    baseline: Mapping[str, float]
    repeat: Mapping[str, float]
    years: float

    def measurements(self) -> dict[str, Any]:
        """The volumes and their changes, in the order of the table's columns."""
        ml = {key: self.repeat[key] - volume for key, volume in self.baseline.items()}
        percent = {key: 100 * ml[key] / volume if volume else 0.0 for key, volume in self.baseline.items()}
        changes = {"change_ml": ml, "change_percent": percent}
        if self.years:
            changes |= {f"{name}_per_year": {k: v / self.years for k, v in by.items()} for name, by in changes.items()}
        return {"baseline": dict(self.baseline), "repeat": dict(self.repeat), **changes}

    def table(self, title: str, heading: str, names: Mapping[str, str]) -> Table:
        """A row for each key of `names`."""
        columns = (heading, "Baseline (ml)", "Repeat (ml)", "Change (ml)", "Change (%)")
        yearly = ("Change a year (ml)", "Change a year (%)") if self.years else ()
        values = self.measurements().values()
        return Table(title, columns + yearly, [(name, *(by[key] for by in values)) for key, name in names.items()])


def images(
    pair: Pair, shift: BoundaryShift, corrected: Sequence[Volume], labels: Volume, repeat_labels: Volume, *, sinc: bool
) -> dict[str, Image]:
    """On the grid of the baseline's `labels`. The `corrected` scans and `repeat_labels` lie in its world.

    `sinc` reslices the repeat as the paper does, which takes ten times as long.
    """
    grid = labels.grid

    def registered() -> Volume:
        scan = pair.visits[1].scan
        placed = moved(scan.image, pair.alignment.repeat_to_baseline)
        image = resliced(placed, grid) if sinc else resample(placed, grid, for_output=True)
        return image.like(image.array + np.float32(scan.offset))

    def difference() -> Volume:
        before, after = corrected
        return resample(before.like(100 * (resample(after, before.grid).array - before.array)), grid, for_output=True)

    tissues = partial(resample_labels, repeat_labels, grid)
    return {
        "repeat_labels": Image("Repeat tissues", "labels", tissues, TISSUE_SEGMENTS),
        "repeat_registered": Image("Registered repeat", "intensity", registered),
        "difference": Image("Difference (% of white matter)", "intensity", difference),
        "edge_motion": Image("Motion of the brain's edge (mm)", "intensity", partial(edge_motion, pair, shift, labels)),
    }


def with_regions(result: Result, regions: Result, change: VolumeChange, said: Sequence[str]) -> Result:
    """`result` with the baseline's `regions` and their `change`. It has the warnings that are `said` already."""
    names = {key: segment.name for key, segment in SEGMENTS.items()}
    return replace(
        result,
        warnings=(*result.warnings, *(warning for warning in regions.warnings if warning not in said)),
        measurements={
            **result.measurements,
            **{f"region_{key}": values for key, values in change.measurements().items()},
            **{key: regions.measurements[key] for key in ("doubtful_regions", "landmarks_estimated")},
        },
        images={**result.images, "regions": Image("Regions", "labels", lambda: regions.labels, regions.segments)},
        tables={**result.tables, "regions": change.table("Change by region", "Region", names)},
        landmarks=regions.landmarks,
    )
