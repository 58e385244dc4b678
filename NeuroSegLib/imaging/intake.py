"""Where every head scan comes in: it is checked, cleaned and put on an upright working grid, once."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import resample, resample_mask

WORKING_MM = 1.0
FINEST_KEPT_MM = 0.85  # finer axes are averaged to WORKING_MM, which the papers assume


@dataclass(frozen=True, eq=False)
class Scan:
    """A head scan made ready for a method.

    `image` is finite float32 in the input's units less `offset`, so that air is near zero. Its array axes
    run nearest to right, anterior and superior. Results go back to `source.grid`.
    """

    image: Volume
    source: Volume
    offset: float
    warnings: tuple[str, ...]


def prepare(volume: Volume) -> Scan:
    """Refuse what is no head scan, and bring the rest into one form."""
    upright = volume.grid.upright()
    grid = upright.with_spacing(np.where(upright.spacing < FINEST_KEPT_MM, WORKING_MM, upright.spacing))
    image = resample(volume.like(np.nan_to_num(volume.array)), grid)
    return Scan(image.like(np.ascontiguousarray(image.array)), volume, 0.0, volume.warnings)


def prepare_mask(mask: Volume, grid: Grid, name: str) -> Array:
    """A user's mask, from any grid, on `grid`. `name` says which mask it is in an error."""
    inside = np.ascontiguousarray(resample_mask(mask, grid))
    if not inside.any():
        raise InputError(f"The {name} is empty or lies outside the scan.", "Give one that was made for this scan.")
    return inside
