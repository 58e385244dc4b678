"""The five volumes of a head, by name."""

from collections.abc import Mapping

from NeuroSegLib.core.result import Table

VOLUME_NAMES = {
    "csf": "CSF",
    "gm": "Grey matter",
    "wm": "White matter",
    "tbv": "Total brain (TBV)",
    "icv": "Intracranial (ICV)",
}


def volumes_table(volumes_ml: Mapping[str, float]) -> Table:
    """The five volumes by name."""
    return Table("Volumes", ("Tissue", "Volume (ml)"), [(VOLUME_NAMES[key], ml) for key, ml in volumes_ml.items()])
