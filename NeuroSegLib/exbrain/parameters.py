"""What a user can change in Exbrain."""

from dataclasses import dataclass

from NeuroSegLib.core.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class ExbrainParameters(Parameters):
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


@dataclass(frozen=True, kw_only=True)
class SerialParameters(ExbrainParameters):
    """Parameters of the change between two scans."""

    variant: str = parameter(
        "matched",
        "Comparison",
        "plain: each scan alone. registered: both in a halfway space. matched: also with shared thresholds, "
        "cut level and class parameters.",
        choices=("plain", "registered", "matched"),
    )
