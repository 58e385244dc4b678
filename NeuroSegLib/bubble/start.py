"""What the user draws for one structure. Needs numpy only."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.bubble.parameters import RADII_MM
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array

MEETING_MM = 1.0  # An open curve whose ends are this near counts as closed.

Radius = float | Sequence[float] | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Start:
    """One of the paper's three starts, as (n, 3) points in RAS millimetres.

    `seeds` alone, a `contour` alone, or a `contour` and a `curve` in an orthogonal plane. `closed` tells whether the
    contour was drawn as a closed curve. `radii_mm` has an entry a seed: a radius, three radii (right, anterior,
    superior), or None for the parameters' own. `width_mm` is the structure's mean width across the contour's plane,
    where that is known. A start from `find_starts` has it, and also the `fit` of the anatomy to the scan, at most 1,
    and `warnings` if it is unsure.
    """

    contour: Array | None = None
    closed: bool = True
    curve: Array | None = None
    seeds: Array | None = None
    radii_mm: Sequence[Radius] = ()
    width_mm: float | None = None
    fit: float | None = None
    warnings: tuple[str, ...] = ()

    def check(self, prefix: str) -> None:
        """Refuse a start that is none of the three. `prefix` names the side in messages, as in "left "."""
        if self.contour is None and self.curve is not None:
            raise InputError(f"The {prefix}curve has no contour.", "Draw a closed contour too, or leave the curve out.")
        if (self.contour is None) == (self.seeds is None or not len(self.seeds)):
            raise InputError(f"The {prefix}structure needs either a contour or seeds.", "Give one of the two.")
        for points in (self.contour, self.curve, self.seeds):
            if points is not None and (np.shape(points)[1:] != (3,) or not np.isfinite(points).all()):
                raise InputError(f"The {prefix}points are not positions.", "Give an (n, 3) array of RAS millimetres.")
        if self.width_mm is not None and not RADII_MM[0] <= self.width_mm / 2 <= RADII_MM[1]:
            raise InputError(f"The {prefix}structure's width is {self.width_mm:g} mm.", "Give it in millimetres.")
        if self.contour is not None and len(self.contour) and not self.closed:
            gap = np.linalg.norm(self.contour[0] - self.contour[-1])
            if gap > MEETING_MM:
                raise InputError(
                    f"The {prefix}contour is open: its ends are {gap:.0f} mm apart.", "Draw it as a closed curve."
                )

    def seed_radii(self, default_mm: float) -> Array:
        """Three radii for each seed."""
        count = 0 if self.seeds is None else len(self.seeds)
        given = list(self.radii_mm) or [None] * count
        rows = [np.ravel(default_mm if radius is None else radius) for radius in given]
        fitting = (len(row) in (1, 3) and RADII_MM[0] <= row.min() and row.max() <= RADII_MM[1] for row in rows)
        if len(rows) != count or not all(fitting):
            raise InputError(
                f"The seeds' radii are {given}.",
                f"Give each seed one radius or three, from {RADII_MM[0]:g} to {RADII_MM[1]:g} mm.",
            )
        return np.array([np.broadcast_to(row, 3) for row in rows], float)


def labelled_radii(labels: Iterable[str]) -> list[Radius]:
    """The radii in labels such as "r=6" and "head r=8,4,3"; None for a label without any."""
    matches = (re.search(r"\br\s*=\s*([-\d.,\s]+)", label) for label in labels)
    return [[float(n) for n in re.findall(r"-?\d*\.?\d+", match[1])] if match else None for match in matches]
