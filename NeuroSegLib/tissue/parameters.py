"""What a user can change in TissueSVM."""

from dataclasses import dataclass
from enum import StrEnum

from NeuroSegLib.core.parameters import HeadParameters, PaperParameters, parameter

SEQUENCES = {"t1": "T1", "ir": "IR", "flair": "FLAIR"}
MAPPING_HELP = (
    "What the labels mean: mrbrains, or pairs such as '4=csf, Cortex=gm, 2=wm, 7=ignore, *=background'. "
    "If empty, segments go by their names, and plain values are 1 CSF, 2 grey and 3 white matter."
)


class TissueAddition(StrEnum):
    """What NeuroSeg adds to the paper. Model files store these values."""

    BRAIN_SCALE = "brain scale"  # The brain's mean sets the intensity scale, in place of Eq. 1.
    CRANIUM = "cranium"  # The region is Exbrain's intracranial space, in place of the whole head.
    CUBES = "cubes"  # Neighbourhoods and edges are 3-D, in place of those of one slice.
    HEAD_FRAME = "head frame"  # Position is along the cranium's own axes, in place of the image's.
    MORE_FEATURES = "more features"
    FEATURE_WEIGHTS = "feature weights"
    CONFIDENT_VOXELS = (
        "confident voxels"  # A scan trains on those of Exbrain's labels that their surroundings bear out.
    )
    LESIONS = "lesions"  # A scan's lesions in FLAIR are taught as white matter.


# These change what a feature means, so a model must be applied as it was trained.
FEATURE_ADDITIONS = frozenset(
    (TissueAddition.BRAIN_SCALE, TissueAddition.CUBES, TissueAddition.HEAD_FRAME, TissueAddition.MORE_FEATURES)
)


@dataclass(frozen=True, kw_only=True)
class TissueParameters(PaperParameters, HeadParameters):
    """Parameters of training and of classifying. A saved model brings its own region and features."""

    register: bool = parameter(
        True, "Register sequences", "Align any IR and FLAIR rigidly with the T1 first, in case the head moved."
    )
    region: str = parameter(
        "cranium",
        "Region",
        "Where to classify. cranium: Exbrain's intracranial space. head: the paper's outline of the whole head, which "
        "is slower. No effect with a mask or a model.",
        choices={"cranium": "Cranium", "head": "Whole head (paper)"},
    )
    smallest_island_mm3: float = parameter(
        5.0,
        "Smallest island",
        "Smaller isolated blobs of a tissue take their neighbours' label. No effect at one voxel's volume or less.",
        unit="mm³",
        limits=(0, 1000),
    )
    samples: int = parameter(
        90_000,
        "Training voxels",
        "How many labelled voxels are drawn at random to train on, over all scans. No effect with a model.",
        limits=(3_000, 300_000),
    )
    seed: int = parameter(0, "Seed", "Chooses the random sample. No effect with a model.", limits=(0, 1_000_000))

    @property
    def region_used(self) -> str:
        """The paper has only the head."""
        return self.region if self.adds(TissueAddition.CRANIUM) else "head"

    @property
    def feature_additions(self) -> frozenset[TissueAddition]:
        """Those of `FEATURE_ADDITIONS` that are on."""
        return frozenset(filter(self.adds, FEATURE_ADDITIONS))
