"""What a user can change in Exbrain."""

from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from typing import Any

from NeuroSegLib.core.parameters import HeadParameters, PaperParameters, parameter


class ExbrainAddition(StrEnum):
    """What NeuroSeg adds to the paper."""

    WATERSHED = "Watershed between brain and scalp"
    TISSUE_BIAS_FIELD = "Bias field from pure voxels, with dropouts"
    COMMON_RESOLUTION = "Common resolution"
    PURE_VOXEL_MEANS = "Tissue intensities from pure voxels"
    INNER_TABLE = "Inner table as a smooth surface"
    HEAD_FRAME = "Cut in the head's own frame"
    VOXEL_FRACTIONS = "Volumes from each voxel's fractions"
    VENTRICLE_WALL = "No grey matter at the ventricles' wall"
    NEIGHBOURS = "Labels judged with their neighbours"


@dataclass(frozen=True, kw_only=True)
class ExbrainParameters(HeadParameters, PaperParameters):
    """Parameters of the volumetry of one scan."""

    correct_shading: bool = parameter(
        True,
        "Correct shading",
        "Remove the bias field, the smooth change of brightness across the scan, before classifying.",
    )
    disconnection_mm: float = parameter(
        2.5,
        "Disconnection radius",
        "The erosion that parts the brain from the scalp. Raise it if dura, eyes or neck are left in.",
        unit="mm",
        limits=(1, 5),
    )


def __getattr__(name: str) -> Any:
    """Release 1.0 had `SerialParameters` here."""
    if name == "SerialParameters":
        return getattr(import_module("NeuroSegLib.serial.parameters"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
