"""What a check reports."""

from dataclasses import dataclass
from enum import IntEnum

CORRECT_MASK = "Check the overlay, and if the mask is wrong, correct it and run again with it."


class Grade(IntEnum):
    """How much of a result a fault puts in doubt, from least to most."""

    SOUND = 0
    NO_SPLIT = 1  # The brain's volume holds, but not its split into grey and white matter.
    DOUBTFUL = 2


@dataclass(frozen=True)
class Fault:
    """`name` is a few words for the verdict. `warning` is None where the scan has been warned of already."""

    name: str
    warning: str | None
    grade: Grade = Grade.DOUBTFUL
