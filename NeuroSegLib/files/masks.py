"""Which voxels of a file are inside a mask."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array

FULL_SCALES = (1, 100, 255, 1000, 32767, 65535)  # the values that programs store for a probability of 1
MOST_LISTED = 30  # labels in a message
# A probability map has many voxels that are nearly 0 or nearly 1, and a stripped scan has few.
NEARLY_NONE, NEARLY_ALL, LEAST_EXTREME_SHARE = 0.1, 0.98, 0.25
# Between those it has slopes, where a label map has plateaus.
MOST_PLATEAU_SHARE = 0.1


def whole_mask(values: Array) -> Array:
    """Every label, or the likelier half of a probability map on any of the usual scales."""
    peak = float(np.nanmax(values))
    scale = next((scale for scale in FULL_SCALES if scale / 2 < peak <= scale), 1)
    return np.asarray(values >= (scale / 2 if scale > 1 and _is_probability(values, scale) else 0.5))


def chosen_mask(path: Path, values: Array, names: dict[int, str], words: Sequence[str]) -> Array:
    """The labels that `words` give by value or by lower-case name. Each must be in the file."""
    by_name = {name.casefold(): value for value, name in reversed(names.items())}
    labels = []
    for word in words:
        if word not in by_name and not word.isdecimal():
            raise _absent(path, f"segment {word!r}", values, names)
        labels.append(by_name[word] if word in by_name else int(word))
        if labels[-1] not in names and not (values == labels[-1]).any():
            raise _absent(path, f"label {word}", values, names)
    return np.isin(values, labels)


def _is_probability(values: Array, scale: int) -> bool:
    between = (values > NEARLY_NONE * scale) & (values < NEARLY_ALL * scale)
    if np.count_nonzero(between) > (1 - LEAST_EXTREME_SHARE) * np.count_nonzero(values > 0):
        return False
    plateau = between.copy()
    for axis in range(3):
        plateau &= values == np.roll(values, 1, axis)
    return bool(np.count_nonzero(plateau) < MOST_PLATEAU_SHARE * np.count_nonzero(between))


def _absent(path: Path, what: str, values: Array, names: dict[int, str]) -> InputError:
    present = np.unique(values[values > 0])
    listed = ", ".join(f"{value:g}" for value in present[:MOST_LISTED]) + ", ..." * (len(present) > MOST_LISTED)
    segments = "".join(f"\n  {value}  {name}" for value, name in names.items())
    return InputError(f"{path} has no {what}.", f"After the @, choose from its labels: {segments or listed or 'none'}")
