"""What a user can change in TissueSVM."""

from dataclasses import dataclass

from NeuroSegLib.core.parameters import Parameters, parameter

SEQUENCES = {"t1": "T1", "ir": "IR", "flair": "FLAIR"}
MAPPING_HELP = (
    "What the labels mean: mrbrains, or pairs such as '4=csf, Cortex=gm, 2=wm, 7=ignore, *=background'. "
    "If empty, segments go by their names, and plain values are 1 CSF, 2 grey and 3 white matter."
)


@dataclass(frozen=True, kw_only=True)
class TissueParameters(Parameters):
    """Parameters of training and of classifying. A saved model brings its own region."""

    register: bool = parameter(
        True, "Register sequences", "Align IR and FLAIR rigidly with the T1 first, in case the head moved."
    )
    region: str = parameter(
        "cranium",
        "Region",
        "Where to classify, unless a mask is given. cranium: in and just round Exbrain's intracranial space. "
        "head: the paper's outline of the whole head, which is slower.",
        choices=("cranium", "head"),
    )
    smallest_island_mm3: float = parameter(
        5.0,
        "Smallest island",
        "Smaller isolated blobs of a tissue take their neighbours' label.",
        unit="mm³",
        limits=(0, 1000),
    )
    samples: int = parameter(
        90_000,
        "Training voxels",
        "How many labelled voxels are drawn at random to train on, over all scans.",
        limits=(3_000, 300_000),
    )
    seed: int = parameter(0, "Seed", "Chooses the random sample.", limits=(0, 1_000_000))
