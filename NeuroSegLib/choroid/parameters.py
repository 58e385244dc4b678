"""What a user can change in ChoroidThreshold."""

from dataclasses import dataclass
from enum import StrEnum

from NeuroSegLib.core.parameters import HeadParameters, PaperParameters, parameter


class ChoroidAddition(StrEnum):
    """What we add to the paper."""

    BIAS_CORRECTION = "Histograms without the bias field"
    PEAK_CHECKS = "Checks of the peaks"
    PLEXUS = "The plexus as a structure"
    FIELD = "The bias field as local threshold"
    MENINGES = "Removal of meninges"


@dataclass(frozen=True, kw_only=True)
class ChoroidParameters(HeadParameters, PaperParameters):
    """Parameters of the brain's exterior."""

    threshold: float | None = parameter(
        None,
        "Global threshold",
        "The intensity of the exterior at the level of the ventricles, in the scan's units. "
        "Automatic takes the choroid plexus's.",
    )
    locality: str = parameter(
        "field",
        "Local threshold",
        "How the threshold follows white matter: as a continuous field, for each half of a coronal slice, "
        "for each slice, or not at all. As published, the field is replaced by half slices.",
        choices={"field": "Continuous field", "half-slice": "Each half slice", "slice": "Each slice", "global": "None"},
    )
    meninges_mm: float = parameter(
        2.0,
        "Meninges radius",
        "What a ball of this radius can't enter is removed, unless it lies close to the brain. 0 keeps it all.",
        unit="mm",
        limits=(0, 5),
    )

    @property
    def effective_locality(self) -> str:
        """`locality`, with the paper's half slices in place of the field where that addition is off."""
        return "half-slice" if self.locality == "field" and not self.adds(ChoroidAddition.FIELD) else self.locality
