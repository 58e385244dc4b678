"""Where every head scan comes in: it is checked, cleaned and put on an upright working grid, once."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.head.contrast import cortex_contrast
from NeuroSegLib.imaging.cleaning import clean_values, without_noisy_air
from NeuroSegLib.imaging.refusals import GIVE_T1, check_geometry, check_values
from NeuroSegLib.imaging.resample import resample, resample_mask

WORKING_MM = 1.0
FINEST_KEPT_MM = 0.85  # finer axes are averaged to WORKING_MM, which the papers assume
THICK_MM = 2.5
WEAK_CONTRAST, NO_CONTRAST = 0.9, 0.93  # see `cortex_contrast`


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


def prepare(volume: Volume, *, t1_weighted: bool = True, trusted: bool = False) -> Scan:
    """Refuse what is no head scan, or no T1 if it should be, and bring the rest into one form."""
    check_geometry(volume)
    check_values(volume.array)
    values, offset = clean_values(volume.array)
    image = resample(volume.like(values), _working_grid(volume.grid))
    image = without_noisy_air(image.like(np.ascontiguousarray(image.array)))
    warnings = list(volume.warnings)
    if t1_weighted:
        warnings += _check_weighting(image, trusted)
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


def _check_weighting(image: Volume, trusted: bool) -> list[str]:
    contrast = cortex_contrast(image)
    if contrast is None or contrast < WEAK_CONTRAST:
        return []
    if contrast > NO_CONTRAST and not trusted:
        raise InputError(
            f"The scan is not T1-weighted: its cortex is {contrast:.2f} times as bright as the white matter under it, "
            "as in a T2 or FLAIR.",
            GIVE_T1,
        )
    return ["Grey and white matter have little contrast. Check that the scan is T1-weighted and free of movement."]
