"""What a user can change in ChoroidThreshold."""

from dataclasses import dataclass

from NeuroSegLib.core.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class ChoroidParameters(Parameters):
    """Parameters of the brain's exterior. None of them changes the analysis of the histograms."""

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
        "for each slice, or not at all.",
        choices=("field", "half-slice", "slice", "global"),
    )
    meninges_mm: float = parameter(
        2.0,
        "Meninges radius",
        "What a ball of this radius can't enter is removed, unless it lies close to the brain. 0 keeps it all.",
        unit="mm",
        limits=(0, 5),
    )
