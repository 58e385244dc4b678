"""What a user can change in SkullMorph."""

from dataclasses import dataclass
from enum import StrEnum

from NeuroSegLib.core.parameters import HeadParameters, PaperParameters, parameter

PAPERS_LIMIT_MM = 4.0  # Eq. 20
DEFAULT_LIMIT_MM = 12.0  # Anatomy: few adult vaults are thicker anywhere.


class SkullAddition(StrEnum):
    """What NeuroSeg adds to the paper. Each value is its row in the manual's table."""

    EXBRAIN = "Exbrain's brain and intracranial masks, in place of the edge extractor's brain"
    ENVELOPE = "The brain's envelope bridges dents up to 30 mm wide"
    LEVELLING = "The scalp's shading is levelled, and the thresholds come from skull and scalp alone"
    SEAL = "Openings of the head up to 20 mm wide are sealed"
    EARS = "Eq. 5 opens by 1 mm, not by 2, which keeps the ears"
    INFARCTS = "The cavity is carried across the fluid of an infarct"
    BOUNDS = "Bone stays 3 mm under the skin and, at the base, within 14 mm of the brain; Eq. 16 leaves out marrow"
    OUTER_TABLE = "The outer skull moves to the edge of the outer table"
    INNER_TABLE = "The inner skull moves to the edge of the inner table"
    THICK_VAULT = "The thickness limit is 12 mm, not 4"


@dataclass(frozen=True, kw_only=True)
class SkullParameters(PaperParameters, HeadParameters):
    """Parameters of the head model."""

    extractor: str = parameter(
        "exbrain",
        "Brain extractor",
        "How the brain is found when none is given. exbrain: Exbrain, which also finds the CSF round it. "
        "edges: the paper's extractor, by anisotropic diffusion, Marr-Hildreth edges and morphology. "
        "As published, it is always edges.",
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
        DEFAULT_LIMIT_MM,
        "Thickness limit",
        "Where the vault seems thicker than this, its inner part is taken for CSF. As published, the default gives "
        "way to the paper's 4 mm.",
        unit="mm",
        limits=(3, 20),
    )
    triangles: int = parameter(
        5120,
        "Triangles",
        "The number in each of the four nested surfaces. MNE takes 5120 with its default ico=4, and any number with "
        "ico=None.",
        limits=(320, 100_000),
    )

    @property
    def uses_exbrain(self) -> bool:
        """Whether Exbrain finds the brain when none is given."""
        return self.extractor == "exbrain" and self.adds(SkullAddition.EXBRAIN)

    @property
    def thickness_limit_mm(self) -> float:
        """The limit that applies."""
        is_default = self.max_thickness_mm == DEFAULT_LIMIT_MM
        return PAPERS_LIMIT_MM if is_default and not self.adds(SkullAddition.THICK_VAULT) else self.max_thickness_mm
