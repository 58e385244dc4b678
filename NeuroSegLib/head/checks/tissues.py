"""Whether the volumes are an adult's, and whether grey and white matter can be told apart."""

from collections.abc import Iterator, Mapping

from NeuroSegLib.head.checks.fault import CORRECT_MASK, Fault, Grade

ICV_ML = (1000, 2200)  # Anatomy: adults, to about three SD.
STRIPPED_ML = (750, 2200)
BRAIN_SHARE, GREY_SHARE = (0.6, 0.95), (0.42, 0.72)  # Anatomy: of the ICV and of the brain, with a margin.
LEAST_FIT = 0.92  # A correlation; the reference heads have 0.98 or more, and one that FreeSurfer normalised has 0.95.
LEAST_CONTRAST_TO_NOISE = 2.4  # The noisiest reference head has 2.6.


def check_size(volumes: Mapping[str, float], *, stripped: bool) -> Iterator[Fault]:
    """The intracranial volume, and the share of it that is brain."""
    low, high = STRIPPED_ML if stripped else ICV_ML
    if not low <= volumes["icv"] <= high:
        yield Fault(
            "a size that is no adult's",
            f"The intracranial volume is {volumes['icv']:.0f} ml, outside the adult range of {low} to {high} ml. "
            f"NeuroSeg is made for adults. {CORRECT_MASK}",
        )
    brain = volumes["tbv"] / volumes["icv"]
    if brain < BRAIN_SHARE[0] or (brain > BRAIN_SHARE[1] and not stripped):
        yield Fault(
            "an unusual share of CSF",
            f"The brain fills {brain:.0%} of the intracranial volume, where 65 to 92% is usual. {CORRECT_MASK}",
        )


def check_split(volumes: Mapping[str, float], fit: float, contrast_to_noise: float) -> Iterator[Fault]:
    """What puts the split into grey and white matter in doubt."""
    grey = volumes["gm"] / max(volumes["tbv"], 1e-9)
    if not GREY_SHARE[0] <= grey <= GREY_SHARE[1]:
        text = f"Grey matter is {grey:.0%} of the brain, where 50 to 65% is usual. Check the contrast and the overlay."
        yield Fault("an unusual share of grey matter", text, Grade.NO_SPLIT)
    if fit < LEAST_FIT:
        text = f"The tissue model fits the histogram poorly (r = {fit:.2f}). Check the plot and the overlay."
        yield Fault("a poor fit to the histogram", text, Grade.NO_SPLIT)
    if contrast_to_noise < LEAST_CONTRAST_TO_NOISE:
        text = (
            f"Grey and white matter differ by only {contrast_to_noise:.1f} times the noise, so their volumes are "
            "unsure. Look for movement, noise or shading in the scan."
        )
        yield Fault("low contrast", text, Grade.NO_SPLIT)
