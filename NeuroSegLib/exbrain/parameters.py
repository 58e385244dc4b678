"""What a user can change in Exbrain."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from NeuroSegLib.core.parameters import HeadParameters, parameter


@dataclass(frozen=True, kw_only=True)
class ExbrainParameters(HeadParameters):
    """Parameters of the volumetry of one scan."""

    correct_shading: bool = parameter(
        True, "Correct shading", "Remove the smooth change of brightness across the scan before classifying."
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
