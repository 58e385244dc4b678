"""The regions as a table, and the slices on which people check them."""

from collections.abc import Collection, Mapping

import numpy as np

from NeuroSegLib.core.result import Cell, Table, View
from NeuroSegLib.core.volume import Array, transform_points
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.regions.labels import PAIRS, SEGMENTS, both_sides
from NeuroSegLib.regions.volumes import asymmetry

# Where the views are centred, in millimetres right of, in front of and above the AC (anatomy).
LATERAL_VENTRICLES_MM, HINDBRAIN_MM = (10, -5, 14), (0, -42, -28)
VIEW_WIDTH_MM = 130.0


def volumes_table(contents: Mapping[str, Array], doubtful: Collection[str]) -> Table:
    """A row a region, and their sums, which are Exbrain's ICV, CSF, grey and white matter."""
    volumes = {key: float(tissues.sum()) for key, tissues in contents.items()}
    icv = sum(volumes.values())
    sided = {key: asymmetry(volumes, pair) for pair in PAIRS for key in both_sides(pair)}
    rows: list[tuple[Cell, ...]] = [
        (
            segment.name,
            segment.label,
            volumes[key],
            100 * volumes[key] / icv,
            sided.get(key),
            *contents[key].tolist(),
            "check" if key in doubtful else "",
        )
        for key, segment in SEGMENTS.items()
    ]
    rows.append(("Intracranial (ICV)", None, icv, 100.0, None, *np.sum(list(contents.values()), axis=0).tolist(), ""))
    columns = ("Region", "Label", "Volume (ml)", "Of ICV (%)", "Asymmetry (R-L)/(R+L)")
    return Table("Regional volumes", (*columns, "CSF (ml)", "Grey matter (ml)", "White matter (ml)", "Doubtful"), rows)


def views(frame: Frame) -> tuple[View, ...]:
    """The lateral ventricles, and the third and fourth with the brainstem and the cerebellum."""

    def view(title: str, acpc_mm: tuple[float, float, float]) -> View:
        x, y, z = transform_points(np.linalg.inv(frame.to_acpc), acpc_mm).tolist()
        return View(title, (x, y, z), width_mm=VIEW_WIDTH_MM)

    return view("Lateral ventricles", LATERAL_VENTRICLES_MM), view("Fourth ventricle and hindbrain", HINDBRAIN_MM)
