"""What a user can change in BubbleModel."""

from dataclasses import dataclass
from enum import StrEnum

from NeuroSegLib.core.parameters import HeadParameters, PaperParameters, parameter

RADII_MM = (1.0, 50.0)  # Of a seed: from one voxel to a third of a brain.
PUBLISHED_WIDTH_RATIO = 3.6  # The paper leaves it to the operator. Fitted to the reference hippocampi.


class BubbleAddition(StrEnum):
    """What we add to the paper."""

    SHAPE_TERM = "Shape term of N"
    PROPORTIONS = "A hippocampus's proportions"
    SETTLING = "Settling"
    SOFT_TISSUE = "Linear resistance"
    CURVE_ENDS = "Seeds to the curve's ends"
    CONTOUR_SLICE = "The contour holds on its slice"
    SMOOTHING = "Smoothing"


@dataclass(frozen=True, kw_only=True)
class BubbleParameters(HeadParameters, PaperParameters):
    """Parameters of the growth of one structure."""

    structure: str = parameter("Hippocampus", "Structure", "The name of the structure, for segments and tables.")
    width_ratio: float | None = parameter(
        None,
        "Width ratio",
        "The structure's width across the contour's plane, over its height in that plane. "
        "Automatic takes the proportions of a hippocampus outlined on a sagittal slice.",
        limits=(0.2, 5),
    )
    normal_weight: float = parameter(
        70.0,
        "Normal weight c_N",
        "The penalty on a surface that turns away from the prior's. Raise it for a stiffer skin, which leaks less.",
        limits=(0, 300),
    )
    resistance: str = parameter(
        "linear",
        "Tissue resistance",
        "hard: other tissue is never entered. linear, hyperbolic: it gives way a little, and less the more it differs.",
        choices={"hard": "Hard", "linear": "Linear", "hyperbolic": "Hyperbolic"},
    )
    settle: bool = parameter(
        True, "Settle the prior", "Let the seeds of a contour slide and tilt into the tissue before they grow."
    )
    seed_radius_mm: float = parameter(
        5.0,
        "Seed radius",
        "The radius that a seed point grows to. A point labelled r=6, or r=8,4,3 for right, anterior and superior, "
        "has its own.",
        unit="mm",
        limits=RADII_MM,
    )

    @property
    def fixed_width_ratio(self) -> float | None:
        """The one ratio of all seeds, as in the paper, or None where they take a hippocampus's proportions."""
        return self.width_ratio or (None if self.adds(BubbleAddition.PROPORTIONS) else PUBLISHED_WIDTH_RATIO)

    @property
    def is_hippocampus(self) -> bool:
        """Whether the structure's name says so. It decides the terminology and the warnings, never the shape."""
        return "hippocamp" in self.structure.casefold()
