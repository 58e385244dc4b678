"""What a user can change in SkullMorph."""

from dataclasses import dataclass

from NeuroSegLib.core.parameters import HeadParameters, parameter


@dataclass(frozen=True, kw_only=True)
class SkullParameters(HeadParameters):
    """Parameters of the head model."""

    extractor: str = parameter(
        "exbrain",
        "Brain extractor",
        "How the brain is found when none is given. exbrain: Exbrain, which also finds the CSF round it. "
        "edges: the paper's extractor, by anisotropic diffusion, Marr-Hildreth edges and morphology.",
        choices={"exbrain": "Exbrain", "edges": "Edges, as in the paper"},
    )
    skull_threshold: float | None = parameter(
        None,
        "Skull threshold",
        "Bone is darker than this. Lower it if the skull takes in muscle; raise it if the skull stops at the marrow.",
    )
    scalp_threshold: float | None = parameter(
        None,
        "Scalp threshold",
        "The head is brighter than this. Raise it if noise or padding clings to the skin; lower it if skin is lost.",
    )
    max_thickness_mm: float = parameter(
        10.0,
        "Thickness limit",
        "Where the vault's dark layer is thicker than this, its inner part is taken for CSF.",
        unit="mm",
        limits=(3, 20),
    )
    triangles: int = parameter(
        5120,
        "Triangles",
        "The number in each surface. MNE takes 5120 with its default ico=4, and any number with ico=None.",
        limits=(320, 100_000),
    )
