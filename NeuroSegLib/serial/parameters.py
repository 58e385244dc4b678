"""What a user can change in the comparison of two scans."""

from dataclasses import dataclass

from NeuroSegLib.core.parameters import parameter
from NeuroSegLib.exbrain.parameters import ExbrainParameters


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
