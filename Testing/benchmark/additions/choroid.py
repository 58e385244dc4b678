"""ChoroidThreshold as published, by default, and with each addition off alone."""

from collections import defaultdict

import numpy as np

from NeuroSegLib.choroid.head import find_head
from NeuroSegLib.choroid.method import analyse_head, outline_exterior
from NeuroSegLib.choroid.parameters import ChoroidAddition, ChoroidParameters
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.head.landmarks import find_landmarks
from NeuroSegLib.imaging.metrics import dice
from Testing.benchmark.additions import markdown, without

REAL_1MM = ("colin27", "ecog", "seg3d", "shaded")
SIMULATED = ("sim", "sim-repeat", "brainweb-2mm")  # They have no plexus.
REAL_2MM = ("ixi-132", "ixi-252", "ixi-383", "elderly-1", "elderly-3", "elderly-5")
THICK = ("ms-3",)
COLUMNS = (
    "Run",
    f"Plexus on {len(REAL_1MM)} real 1 mm heads",
    f"On {len(REAL_2MM)} at 2 mm",
    "On 1 with 3 mm slices",
    f"On {len(SIMULATED)} with none",
    "Exterior Dice, 2 mm",
    "Worst",
    "`sim`",
    "Refused",
)
PAPER = ("The paper: the threshold was right on 80 % of the slices of 20 scans", *["-"] * (len(COLUMNS) - 1))


def table(data):
    runs = {"As published": ChoroidParameters(as_published=True), "Default": ChoroidParameters()}
    runs |= {f"Without: {addition}": without(ChoroidParameters, addition) for addition in ChoroidAddition}
    outcomes = defaultdict(dict)
    for name in (*REAL_1MM, *SIMULATED, *REAL_2MM, *THICK):
        folder = next(data.glob(f"*/{name}"))
        head = find_head(read_scan(folder / "t1.nii.gz"))
        landmarks = find_landmarks(head.corrected, head.inside)
        for title, parameters in runs.items():
            outcomes[title][name] = _outcome(folder, head, landmarks, parameters)
    return markdown(COLUMNS, [PAPER, *((title, *_row(own)) for title, own in outcomes.items())])


def _outcome(folder, head, landmarks, parameters):
    """Whether a plexus was reported, the exterior's Dice, and whether the scan was refused."""
    reference = folder / "exterior.nii.gz"
    try:
        analysis = analyse_head(head, landmarks, parameters)
        if not reference.exists():
            return analysis.levels.is_peak["choroid"], None, False
        labels = outline_exterior(analysis, parameters).labels.array
    except InputError:
        return False, 0.0, True
    return analysis.levels.is_peak["choroid"], dice(labels > 0, read_scan(reference).array > 0), False


def _row(outcomes):
    counts = [str(sum(outcomes[name][0] for name in group)) for group in (REAL_1MM, REAL_2MM, THICK, SIMULATED)]
    overlaps = [outcomes[name][1] for name in REAL_2MM]
    refused = sum(outcome[2] for outcome in outcomes.values())
    return *counts, np.median(overlaps), min(overlaps), outcomes["sim"][1], str(refused)
