"""What a user can change in the comparison of two scans."""

from dataclasses import dataclass

from NeuroSegLib.core.parameters import parameter
from NeuroSegLib.exbrain.parameters import ExbrainParameters


@dataclass(frozen=True, kw_only=True)
class SerialParameters(ExbrainParameters):
    """Parameters of the change between two scans."""

    variant: str = parameter(
        "boundary",
        "Comparison",
        "boundary: follow the tissues' boundaries from one scan to the other. The other three are the paper's, and "
        "subtract two segmentations. plain: of each scan alone. registered: in a halfway space. matched: there, with "
        "one model, which is also what As published means.",
        choices={
            "boundary": "Boundary shift",
            "plain": "Each scan alone (paper)",
            "registered": "Registered (paper)",
            "matched": "Registered and matched (paper)",
        },
    )
    years: float = parameter(
        0.0,
        "Interval",
        "The time between the scans, to give the change a year as well. 0 leaves that out.",
        unit="years",
        limits=(0, 100),
    )

    regions: bool = parameter(
        False, "Change by region", "Also give the change in the ventricles, the hippocampi and the other regions."
    )

    @property
    def comparison(self) -> str:
        """The variant that runs: the paper has no boundary shift, and its own choice is the matched analysis."""
        return "matched" if self.as_published and self.variant == "boundary" else self.variant
