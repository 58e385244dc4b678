"""Where every head scan comes in: it is checked, cleaned and put on an upright working grid, once."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.head.contrast import check_weighting
from NeuroSegLib.imaging.cleaning import cleaned, without_noisy_air
from NeuroSegLib.imaging.refusals import check_geometry, check_values
from NeuroSegLib.imaging.repairs import repaired
from NeuroSegLib.imaging.resample import resample_mask

WORKING_MM = 1.0
FINEST_KEPT_MM = 0.85  # finer axes are averaged to WORKING_MM, which the papers assume
THICK_MM = 2.5


@dataclass(frozen=True, eq=False)
class Scan:
    """A head scan made ready for a method.

    `image` is finite float32 in the input's units less `offset`, so that air is near zero. Its array axes
    run nearest to right, anterior and superior. `source` is the input, with any overflow or corrupt values
    repaired, and results go back to its grid.
    """

    image: Volume
    source: Volume
    offset: float
    warnings: tuple[str, ...]


def prepare(volume: Volume, *, t1_weighted: bool = True, trusted: bool = False) -> Scan:
    """Refuse what is no head scan, or no T1 if it should be, and bring the rest into one form.

    For a `trusted` scan, a refusal that rests on how the picture looks becomes a warning.
    """
    check_geometry(volume)
    volume = repaired(volume)
    try:
        warnings = [*volume.warnings, *check_values(volume.array, trusted=trusted)]
        image, offset = cleaned(volume, _working_grid(volume.grid))
        image = without_noisy_air(image)
        if t1_weighted:
            warnings += check_weighting(image, trusted=trusted)
    except InputError as refusal:
        # A fault that was found on the way is often the real cause.
        raise InputError(" ".join([refusal.cause, *volume.warnings]), refusal.remedy) from None
    if volume.spacing.max() > THICK_MM:
        warnings.append(
            f"The slices are {volume.spacing.max():.1f} mm thick, so thin structures are blurred and volumes are "
            "less exact. Use a 3-D scan of about 1 mm where there is one."
        )
    return Scan(image, volume, offset, tuple(warnings))


def prepare_mask(mask: Volume, grid: Grid, name: str) -> Array:
    """A user's mask, from any grid, on `grid`. `name` says which mask it is in an error."""
    inside = np.ascontiguousarray(resample_mask(mask, grid))
    if not inside.any():
        raise InputError(f"The {name} is empty or lies outside the scan.", "Give one that was made for this scan.")
    return inside


def _working_grid(grid: Grid) -> Grid:
    upright = grid.upright()
    return upright.with_spacing(np.where(upright.spacing < FINEST_KEPT_MM, WORKING_MM, upright.spacing))
